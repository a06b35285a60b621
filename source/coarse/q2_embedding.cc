#include <lamella/coarse/harmonic_extension.h>
#include <lamella/coarse/q2_embedding.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/patch_traits.h>

#include <optional>

namespace Lamella::internal
{
  namespace
  {
    const std::vector<double> q2_points = {0, 0.5, 1};

    /** What is left of a sum beyond this part is a rounding error. */
    constexpr double least_work = 1e-11;

    /** The largest entry in the column of the first pressure. */
    double
    pressure_size(const CellMatrix &K)
    {
      const double *column = K.entries.column(K.n_displacements());
      const auto [least, greatest] =
        std::minmax_element(column, column + K.entries.rows());
      return std::max(-*least, *greatest);
    }

    /** The nodes of @p n cells in a row, in the coordinate of their parent. */
    std::vector<double>
    repeated(const std::vector<double> &points, const unsigned int n)
    {
      std::vector<double> line = {0};
      for (unsigned int cell = 0; cell < n; ++cell)
        for (unsigned int i = 1; i < points.size(); ++i)
          line.push_back((cell + points[i]) / n);
      return line;
    }

    /** The places in a box of nodes that are nearest to a node of Q2. */
    std::vector<unsigned int>
    nearest_places(const Index3 &extent, const Index3 &q2_node)
    {
      std::vector<unsigned int> places;
      for (unsigned int up = 0; up < 8; ++up)
        {
          Index3 place;
          for (unsigned int k = 0; k < 3; ++k)
            place[k] = (q2_node[k] * (extent[k] - 1) + (up >> k & 1)) / 2;
          places.push_back(index_in(extent, place));
        }
      std::sort(places.begin(), places.end());
      places.erase(std::unique(places.begin(), places.end()), places.end());
      return places;
    }
  } // namespace


  Q2Embedding::Q2Embedding(const CellSystem &fine,
                           const Index3     &block,
                           const Q2Kind      kind)
    : fine(fine)
    , child_element(*fine.tensor_element)
    , harmonic(kind == Q2Kind::harmonic)
  {
    const Element     &child = child_element;
    const unsigned int d = fine.dimension, degree = child.points.size() - 1;
    LamellaAssert(harmonic || !child.hollow_centre);
    const DenseMatrix &polynomials = child.pressure_polynomials;
    const unsigned int n_pressures = std::min(
      polynomials.columns(),
      kind == Q2Kind::linear_pressure || kind == Q2Kind::rediscretized ? d + 1 :
                                                                         1);

    Element parent              = Element::tensor_product(d, q2_points);
    parent.pressure_polynomials = leading_polynomials(n_pressures, n_pressures);
    if (harmonic)
      parent.hollow_centre = parent.n_nodes / 2;
    element = std::make_shared<Element>(std::move(parent));

    Grid   grid;
    Index3 extent = {1, 1, 1};
    for (unsigned int k = 0; k < d; ++k)
      extent[k] = grid.emplace_back(repeated(child.points, block[k])).size();
    node_values = tensor_values(q2_points, grid);
    for (unsigned int j = 0; j < element->n_nodes; ++j)
      candidates.push_back(nearest_places(extent, position_in(cube(3, d), j)));

    is_unused.resize(volume_of(extent));
    for (unsigned int i = 0; i < volume_of(extent); ++i)
      {
        const Index3 p     = position_in(extent, i);
        const auto   inner = [&](const unsigned int k) {
          return k == d || (p[k] > 0 && p[k] + 1 < extent[k]);
        };
        is_inside.push_back(inner(0) && inner(1) && inner(2));
      }

    pressure_values.reinit(volume_of(block) * child.n_pressures(), n_pressures);
    for (unsigned int c = 0; c < volume_of(block); ++c)
      {
        const Index3 offset = position_in(block, c);
        for (unsigned int i = 0; i < child.n_nodes; ++i)
          {
            Index3 place = position_in(cube(degree + 1, d), i);
            for (unsigned int k = 0; k < d; ++k)
              place[k] += offset[k] * degree;
            places.values.push_back(index_in(extent, place));
          }
        places.starts.push_back(places.values.size());
        if (child.hollow_centre)
          is_unused[places[c][*child.hollow_centre]] = true;

        for (unsigned int i = 0; i < child.n_pressures(); ++i)
          {
            const unsigned int row  = c * child.n_pressures() + i;
            pressure_values(row, 0) = polynomials(i, 0);
            for (unsigned int k = 0; k + 1 < n_pressures; ++k)
              pressure_values(row, k + 1) =
                polynomials(i, k + 1) / block[k] +
                polynomials(i, 0) *
                  linear_pressure((offset[k] + 0.5) / block[k]);
          }
        plain_prolongations.push_back(child_prolongation({}, c, {}, false));
      }
  }


  void
  Q2Embedding::fine_nodes(const Span<unsigned int>   children,
                          std::vector<unsigned int> &nodes) const
  {
    nodes.resize(node_values.rows());
    for (unsigned int c = 0; c < children.size(); ++c)
      {
        const unsigned int *node = fine.unknowns[children[c]].begin();
        for (const unsigned int place : places[c])
          {
            nodes[place] = *node;
            node += fine.components;
          }
      }
  }


  unsigned int
  Q2Embedding::representative(const Span<unsigned int> nodes,
                              const unsigned int       coarse_node) const
  {
    // The least global index: neighbors agree on it, however they are oriented.
    const Span<unsigned int> near = candidates[coarse_node];
    return nodes[*std::min_element(
      near.begin(),
      near.end(),
      [&](const unsigned int a, const unsigned int b) {
        return fine.layout.global_index(nodes[a]) <
               fine.layout.global_index(nodes[b]);
      })];
  }


  Point
  Q2Embedding::place_of(const Span<unsigned int> nodes,
                        const unsigned int       coarse_node) const
  {
    const Span<unsigned int> near = candidates[coarse_node];
    Point                    sum;
    for (const unsigned int i : near)
      sum += fine.point_of(nodes[i]);
    return sum * (1. / static_cast<double>(near.size()));
  }


  bool
  Q2Embedding::is_special(const Span<unsigned int> nodes) const
  {
    for (unsigned int i = 0; i < nodes.size(); ++i)
      {
        if (!fine.axes.empty() && fine.is_rotated(nodes[i]))
          return true;
        for (unsigned int c = 0; c < fine.components; ++c)
          if (fine.fixed[nodes[i] + c] != 0 && !is_unused[i])
            for (unsigned int j = 0; j < element->n_nodes; ++j)
              if (is_inside[i] ||
                  (node_values(i, j) != 0 &&
                   fine.fixed[representative(nodes, j) + c] == 0))
                return true;
      }
    return false;
  }


  bool
  Q2Embedding::is_smooth(const Span<unsigned int> children,
                         const Span<unsigned int> nodes,
                         const Span<unsigned int> coarse_nodes) const
  {
    // The ratio of the moduli, and how far a node may be from its place in the
    // parent, in children.
    constexpr double greatest_ratio = 3, greatest_offset = 0.1;

    const auto [softest, stiffest] = modulus_range(fine, children);
    if (stiffest > greatest_ratio * softest ||
        !std::all_of(
          children.begin(), children.end(), [&](const unsigned int c) {
            return fine.cells[c].compliance.has_value();
          }))
      return false;

    const auto n_fixed = [&](const unsigned int node) {
      return fine.fixed[node] + fine.fixed[node + 1] +
             (fine.dimension == 3 ? fine.fixed[node + 2] : 0);
    };
    for (unsigned int i = 0; i < nodes.size(); ++i)
      if (const int n = n_fixed(nodes[i]); n > 0)
        for (unsigned int j = 0; j < coarse_nodes.size(); ++j)
          if (node_values(i, j) != 0 && n_fixed(coarse_nodes[j]) < n)
            return false;

    thread_local DenseMatrix places_in_parent;
    places_in_parent.reinit(coarse_nodes.size(), 3);
    const Point origin = fine.point_of(nodes[0]);
    for (unsigned int j = 0; j < coarse_nodes.size(); ++j)
      {
        const Point place = place_of(nodes, j) - origin;
        for (unsigned int k = 0; k < fine.dimension; ++k)
          places_in_parent(j, k) = place[k];
      }
    const DenseMatrix x           = product(node_values, places_in_parent);
    const Triad       coordinates = dual(PatchFrame(fine, children).tangents);
    for (unsigned int i = 0; i < nodes.size(); ++i)
      if (const Point offset = coordinates * (fine.point_of(nodes[i]) - origin -
                                              Point(x(i, 0), x(i, 1), x(i, 2)));
          !(dot(offset, offset) < greatest_offset * greatest_offset))
        return false;
    return true;
  }


  SparseColumns
  Q2Embedding::child_prolongation(const Span<unsigned int> children,
                                  const unsigned int       child,
                                  const Span<unsigned int> coarse_nodes,
                                  const bool               special) const
  {
    const unsigned int d = fine.dimension;
    SparseColumns      P;

    const auto add_special = [&](const unsigned int i,
                                 const double       value,
                                 const unsigned int j,
                                 const unsigned int c) {
      const unsigned int node = fine.node(children[child], i);
      for (unsigned int e = 0; e < d; ++e)
        {
          double cosine = 0;
          for (unsigned int k = 0; k < d; ++k)
            cosine += fine.direction(node, e, k) *
                      fine.direction(coarse_nodes[j], c, k);
          if (fine.fixed[node + e] == 0)
            P.add(i * d + e, value * cosine);
        }
    };

    for (unsigned int j = 0; j < element->n_nodes; ++j)
      for (unsigned int c = 0; c < d; ++c)
        {
          for (unsigned int i = 0; i < child_element.n_nodes; ++i)
            if (const double value = node_values(places[child][i], j); !special)
              P.add(i * d + c, value);
            else if (value != 0)
              add_special(i, value, j, c);
          P.end_column();
        }

    const unsigned int n = child_element.n_pressures();
    for (unsigned int j = 0; j < element->n_pressures(); ++j)
      {
        for (unsigned int i = 0; i < n; ++i)
          P.add(child_element.n_nodes * d + i,
                pressure_values(child * n + i, j));
        P.end_column();
      }
    return P;
  }


  std::shared_ptr<const PatchPattern>
  Q2Embedding::inside_pattern(const Span<unsigned int> children,
                              const Span<unsigned int> nodes,
                              const bool               special) const
  {
    const auto make = [&]() {
      std::vector<unsigned int> on_faces;
      for (unsigned int i = 0; i < nodes.size(); ++i)
        if (!is_inside[i])
          on_faces.push_back(nodes[i]);
      return std::make_shared<PatchPattern>(
        fine, children, children.size(), PressureSpace::zero_mean, on_faces);
    };
    if (special)
      return make();
    std::call_once(has_plain_pattern, [&]() { plain_pattern = make(); });
    return plain_pattern;
  }


  /** Make X the block of the Prolongation: P - X, less what `node_values`
   * gives, in Cartesian components. */
  void
  Q2Embedding::finish_extension(const Span<unsigned int> children,
                                const Span<unsigned int> coarse_nodes,
                                Parent                  &parent) const
  {
    const unsigned int d = fine.dimension, n = element->n_nodes * d,
                       m        = child_element.n_pressures();
    const PatchPattern &pattern = *parent.inside;
    DenseMatrix        &X = parent.extension, &E = parent.matrix.entries;
    for (unsigned int i = 0; i < X.rows(); ++i)
      {
        const auto [c, place]    = pattern.origins[i];
        const bool   is_pressure = i >= pattern.n_displacements;
        const double factor      = is_pressure ?
                                     -fine.cells[children[c]].pressure_unit /
                                  fine.cells[children[0]].pressure_unit :
                                     -1;
        for (unsigned int j = 0; j < X.columns(); ++j)
          X(i, j) *= factor;
        if (is_pressure)
          X(i, n) +=
            pressure_values(c * m + place - child_element.n_nodes * d, 0);
      }

    if (!fine.axes.empty())
      {
        X = X.transposed();
        for (unsigned int i = 0; i < X.columns(); ++i)
          for (unsigned int j = 0; j < element->n_nodes; ++j)
            fine.rotate(coarse_nodes[j], &X(j * d, i), true);
        X = X.transposed();
      }

    // The extension of the centre node's function is zero.
    for (unsigned int i = element->n_nodes / 2 * d, end = i + d; i < end; ++i)
      for (unsigned int j = 0; j < E.rows(); ++j)
        E(i, j) = E(j, i) = 0;
  }


  Q2Embedding::Parent
  Q2Embedding::galerkin_product(const Span<unsigned int> children) const
  {
    fine.prefetch_matrices(children);
    std::vector<unsigned int> nodes, coarse_nodes;
    fine_nodes(children, nodes);
    for (unsigned int j = 0; j < element->n_nodes; ++j)
      coarse_nodes.push_back(representative(nodes, j));
    const bool special = is_special(nodes);

    const unsigned int n_displacements = element->n_nodes * fine.dimension;
    const unsigned int n = n_displacements + element->n_pressures();
    Parent             parent;
    CellMatrix        &result = parent.matrix;
    result.element            = element;
    result.entries.reinit(n, n);
    result.pressure_means.resize(element->n_pressures());

    std::optional<HarmonicExtension> extension;
    if (harmonic)
      {
        parent.inside = inside_pattern(children, nodes, special);
        extension.emplace(fine, children, *parent.inside, n);
      }

    const Cell                &first  = fine.cells[children[0]];
    double                     volume = 0;
    thread_local DenseMatrix   KP, PK;
    thread_local SparseColumns P;
    for (unsigned int c = 0; c < children.size(); ++c)
      {
        const Cell       &cell = fine.cells[children[c]];
        const CellMatrix &K    = fine.matrix_of(children[c]);
        if (special)
          P = child_prolongation(children, c, coarse_nodes, true);
        else
          P = plain_prolongations[c];

        const double weight = cell.volume / cell.modulus;
        volume += weight;
        for (unsigned int j = 0; j < element->n_pressures(); ++j)
          for (std::size_t e = P.rows.starts[n_displacements + j];
               e < P.rows.starts[n_displacements + j + 1];
               ++e)
            {
              result.pressure_means[j] +=
                weight * P.values[e] *
                K.pressure_means[P.rows.values[e] - K.n_displacements()];
              P.values[e] *= first.pressure_unit / cell.pressure_unit;
            }

        KP.reinit(K.entries.rows(), n);
        P.add_product(K.entries, KP);
        if (extension)
          extension->add(c, KP);
        PK.reinit(n, KP.rows());
        const double scale = cell.scale / first.scale;
        for (unsigned int j = 0; j < KP.rows(); ++j)
          for (unsigned int i = 0; i < n; ++i)
            PK(i, j) = scale * KP(j, i);
        P.add_product(PK, result.entries);
      }
    for (double &mean : result.pressure_means)
      mean /= volume;

    if (extension)
      {
        parent.extension = extension->apply(result.entries, first.scale);
        finish_extension(children, coarse_nodes, parent);
      }

    // A constant pressure that the extension holds is no unknown. Nor is one
    // that does no work, as in a user's matrix on one closed cell: it would be
    // divided by rounding errors.
    if (n > n_displacements &&
        ((extension && !extension->is_closed()) ||
         pressure_size(result) <
           least_work * pressure_size(fine.matrix_of(children[0]))))
      for (unsigned int j = 0; j < n; ++j)
        result.entries(j, n_displacements) =
          result.entries(n_displacements, j) = j == n_displacements ? -1 : 0;
    return parent;
  }
} // namespace Lamella::internal
