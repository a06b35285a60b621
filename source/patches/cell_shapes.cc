#include <lamella/base/parallel.h>
#include <lamella/patches/cell_shapes.h>

#include <utility>

namespace Lamella::internal
{
  namespace
  {
    /** Call `use(x)` for a cell's vertices, without those that only stand in
     * for hanging ones. */
    template <typename Use>
    void
    for_corners(const CellSystem  &system,
                const unsigned int cell,
                const Use         &use)
    {
      const Element &element = system.element_of(cell);
      for (unsigned int v = 0; v < element.vertices.size(); ++v)
        if (element.vertex_functions(element.vertices[v], v) != 0)
          use(system
                .position_near(system.node(cell, element.vertices[v]),
                               &system.position[system.node(cell, 0)])
                .data());
    }

    /** The traces of the second moments of a cell's vertices, and of their
     * inverse. */
    std::pair<double, double>
    moment_traces(const CellSystem &system, const unsigned int cell)
    {
      const unsigned int          d      = system.dimension;
      const std::array<double, 3> centre = centre_of(system, cell);
      thread_local DenseMatrix    moments;
      moments.reinit(d, d);
      for_corners(system, cell, [&](const double *x) {
        for (unsigned int l = 0; l < d; ++l)
          for (unsigned int k = 0; k < d; ++k)
            moments(k, l) += (x[k] - centre[k]) * (x[l] - centre[l]);
      });
      const auto trace = [&]() {
        return moments(0, 0) + moments(1, 1) + (d == 3 ? moments(2, 2) : 0);
      };
      const double size = trace();
      invert(moments);
      return {size, trace()};
    }

    double
    distortion(const CellSystem &system, const unsigned int cell)
    {
      const unsigned int d       = system.dimension;
      const auto [size, inverse] = moment_traces(system, cell);

      // If the extents take two values with ratio r, this is r^2 + r^-2.
      const double sum =
        std::max((size * inverse - (d - 1) * (d - 1) - 1) / (d - 1), 2.);
      return (std::sqrt(sum + 2) + std::sqrt(sum - 2)) / 2;
    }
  } // namespace


  std::array<double, 3>
  centre_of(const CellSystem &system, const unsigned int cell)
  {
    std::array<double, 3> centre = {};
    double                n      = 0;
    for_corners(system, cell, [&](const double *x) {
      ++n;
      for (unsigned int k = 0; k < system.dimension; ++k)
        centre[k] += (x[k] - centre[k]) / n;
    });
    return centre;
  }


  std::uint64_t
  n_kinds_of_cells(const CellSystem &system, const bool with_scales)
  {
    // Each kind is counted on the one rank that it picks.
    const Communicator &comm = system.communicator();
    Mail                mail;
    std::uint64_t       last = 0;
    for (unsigned int c = 0; c < system.n_owned_cells; ++c)
      {
        Fingerprint kind = system.outline_of(c).fingerprint;
        kind.add_ratio(with_scales ? system.cells[c].scale : 1);
        if (std::exchange(last, kind.low) != kind.low)
          mail[kind.low % comm.size()].put(kind.low);
      }
    std::vector<std::uint64_t> keys;
    for (auto &[rank, message] : comm.exchange(std::move(mail)))
      while (!message.at_end())
        keys.push_back(message.get<std::uint64_t>());
    std::sort(keys.begin(), keys.end());
    return comm.count(std::unique(keys.begin(), keys.end()) - keys.begin());
  }


  double
  unit_stiffness(const CellSystem &system, const unsigned int cell)
  {
    return system.cells[cell].volume * moment_traces(system, cell).second;
  }


  std::vector<float>
  distortions(const CellSystem &system)
  {
    LamellaAssert(system.basis == Topology::Basis::nodal);

    // Cells with one matrix have one shape.
    std::vector<float> of_matrix(system.matrices.size()),
      of_cell(system.cells.size());
    std::vector<unsigned int> example(of_matrix.size(), invalid_index);
    for (unsigned int c = 0; c < of_cell.size(); ++c)
      example[system.cells[c].matrix] = c;
    parallel_for(example.size(), 1024, [&](const std::size_t m) {
      if (example[m] != invalid_index)
        of_matrix[m] = static_cast<float>(distortion(system, example[m]));
    });
    for (unsigned int c = 0; c < of_cell.size(); ++c)
      of_cell[c] = of_matrix[system.cells[c].matrix];
    return of_cell;
  }


  std::array<double, 3>
  aligned_extent(const CellSystem &system)
  {
    if (!system.tensor_element || system.tensor_element->points.size() < 3)
      return {1, 1, 1};

    // Calls use(k, its first node, the next one) for each edge of each cell.
    const unsigned int d = system.dimension,
                       n = system.tensor_element->points.size();
    const auto for_edges = [&](const auto &use) {
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        for (unsigned int k = 0, stride = 1; k < d; ++k, stride *= n)
          for (unsigned int v = 0; v < (1U << d); ++v)
            if (const unsigned int first = system.tensor_element->vertices[v];
                (v >> k & 1) == 0)
              {
                use(k, system.node(c, first), system.node(c, first + stride));
                if (n > 3)
                  use(k,
                      system.node(c, first + (n - 1) * stride),
                      system.node(c, first + (n - 2) * stride));
              }
    };

    // The nodes inside an edge note the least direction that it has in a cell.
    std::vector<unsigned char> least(system.layout.n_local(), 255);
    std::vector<double>        lengths(d), meetings(d * d);
    for_edges([&](const unsigned int k,
                  const unsigned int end,
                  const unsigned int inside) {
      const double               *from = &system.position[end];
      const std::array<double, 3> to   = system.position_near(inside, from);
      lengths[k] += norm(
        Point(to[0] - from[0], to[1] - from[1], d == 3 ? to[2] - from[2] : 0));
      least[inside] = std::min<unsigned char>(least[inside], k);
    });
    system.layout.combine(least, Layout::Combine::min);
    for_edges(
      [&](const unsigned int k,
          unsigned int /*end*/,
          const unsigned int inside) { meetings[k * d + least[inside]] = 1; });
    system.communicator().sum(lengths);
    system.communicator().sum(meetings);

    unsigned int n_pairs = 0;
    for (unsigned int k = 0; k < d; ++k)
      for (unsigned int l = 0; l < k; ++l)
        if (meetings[k * d + l] > 0)
          {
            lengths[k] = lengths[l] = (lengths[k] + lengths[l]) / 2;
            ++n_pairs;
          }
    // Cells that are not in one box differ more, so a mild stretching of their
    // mean is not worth another level.
    constexpr double mild = 2.5;
    const auto [shortest, longest] =
      std::minmax_element(lengths.begin(), lengths.end());
    if (n_pairs > 1 || (n_pairs == 1 && *longest < mild * *shortest))
      return {1, 1, 1};
    return {1, lengths[1] / lengths[0], lengths[d - 1] / lengths[0]};
  }
} // namespace Lamella::internal
