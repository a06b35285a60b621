#include <lamella/patches/contrast.h>
#include <lamella/patches/patch_traits.h>

namespace Lamella::internal
{
  namespace
  {
    // How far alike patches may differ. Half of these would save one step in
    // ten, for many times the models.

    /** In the logarithm of their stretching, by dimension: models are cheap in
     * 2D. */
    constexpr std::array<double, 2> stretch_tolerances = {0.04, 0.07};

    /** In the logarithms of their moduli and compliances. */
    constexpr double modulus_tolerance = 0.5, compliance_tolerance = 0.5;

    /** In the places of their nodes, over half the patch's side. */
    constexpr double place_tolerance = 0.1;

    /** A compliance that is far below this is as good as zero in a small patch.
     */
    constexpr double least_compliance = 0.05;

    /** A patch with a greater jump keeps its own inverse. */
    constexpr double greatest_contrast = 1e3;
  } // namespace


  PatchFrame::PatchFrame(const CellSystem        &system,
                         const Span<unsigned int> cells)
  {
    const unsigned int               d        = system.dimension;
    const std::vector<unsigned int> &vertices = system.tensor_element->vertices;
    const Cell                      &first    = system.cells[cells[0]];

    // Only the cells of one coarse cell are sure to have their axes the same
    // way.
    double n_aligned = 0, log_ratios = 0;
    for (const unsigned int c : cells)
      {
        log_ratios += std::log(system.cells[c].modulus / first.modulus);
        if (system.lattice.coarse_cell(system.cells[c].id) !=
            system.lattice.coarse_cell(first.id))
          continue;
        ++n_aligned;
        const unsigned int *unknowns = system.unknowns[c].begin();
        const Point         origin   = system.point_of(unknowns[0]);
        for (unsigned int v = 1; v < vertices.size(); ++v)
          {
            const Point x = system.point_of(unknowns[vertices[v] * d]) - origin;
            for (unsigned int k = 0; k < d; ++k)
              tangents[k] += x * ((v >> k & 1) != 0 ? 2 : -2);
          }
      }
    for (Point &tangent : tangents)
      tangent =
        tangent * (1 / (n_aligned * static_cast<double>(vertices.size())));
    if (d == 2)
      tangents[2] = unit_vector(2);
    modulus =
      first.modulus * std::exp(log_ratios / static_cast<double>(cells.size()));
  }


  PatchTraits::PatchTraits(const CellSystem        &system,
                           const Span<unsigned int> cells,
                           const PatchPattern      &pattern)
    : system(system)
    , pattern(pattern)
  {
    const unsigned int d = system.dimension;
    for (unsigned int i = 0; i < pattern.n_displacements; ++i)
      has_whole_nodes = has_whole_nodes &&
                        pattern.origins[i].second % d == i % d &&
                        (i % d == 0 || pattern.origins[i].second ==
                                         pattern.origins[i - 1].second + 1);
    has_whole_nodes = has_whole_nodes && pattern.n_displacements % d == 0 &&
                      pattern.n_interior ==
                        pattern.n_displacements +
                          cells.size() * system.tensor_element->n_pressures();

    std::vector<unsigned int> nodes = system.tensor_element->vertices;
    nodes.push_back(system.tensor_element->n_nodes / 2);
    std::vector<bool> is_taken(pattern.n_unknowns());
    for (unsigned int c = 0; c < cells.size(); ++c)
      for (const unsigned int i : nodes)
        if (const unsigned int local = pattern.cell_unknowns[c][i * d];
            !is_taken[local])
          {
            is_taken[local] = true;
            landmarks.emplace_back(c, i);
          }
  }


  bool
  PatchTraits::find(const Span<unsigned int> cells,
                    std::vector<float>      &numbers) const
  {
    const unsigned int d = system.dimension;
    if (!has_whole_nodes ||
        !std::all_of(cells.begin(), cells.end(), [&](const unsigned int c) {
          return system.cells[c].compliance.has_value();
        }))
      return false;
    for (unsigned int i = 0;
         i < pattern.n_displacements && !system.axes.empty();
         i += d)
      if (system.is_rotated(system.unknowns[cells[pattern.origins[i].first]]
                                           [pattern.origins[i].second]))
        return false;
    if (const auto [softest, stiffest] = modulus_range(system, cells);
        stiffest > greatest_contrast * softest)
      return false;

    numbers.clear();
    const auto add = [&](const double value, const double tolerance) {
      numbers.push_back(static_cast<float>(value / tolerance));
    };

    const PatchFrame frame(system, cells);
    double           compliance = 0;
    for (const unsigned int c : cells)
      {
        add(std::log(system.cells[c].modulus / frame.modulus),
            modulus_tolerance);
        compliance +=
          *system.cells[c].compliance / static_cast<double>(cells.size());
      }
    add(std::log(compliance + least_compliance), compliance_tolerance);

    // The triangular factor of the tangents is their stretching and shear.
    const double stretch_tolerance = stretch_tolerances.at(d - 2);
    Triad        rest              = frame.tangents;
    const double log_size          = std::log(std::abs(determinant(rest))) / d;
    for (unsigned int k = 0; k < d; ++k)
      {
        Point shears;
        for (unsigned int j = 0; j < k; ++j)
          {
            shears[j] = dot(rest[j], rest[k]) / norm(rest[j]);
            rest[k] += rest[j] * (-shears[j] / norm(rest[j]));
          }
        add(std::log(norm(rest[k])) - log_size, stretch_tolerance);
        for (unsigned int j = 0; j < k; ++j)
          add(shears[j] / norm(rest[k]), 2 * stretch_tolerance);
      }

    const Triad coordinates = dual(frame.tangents);
    const Point origin      = system.point_of(system.node(cells[0], 0));
    const auto  place =
      [&](const std::pair<unsigned int, unsigned int> &landmark) {
        return system.point_of(
                 system.unknowns[cells[landmark.first]][landmark.second * d]) -
               origin;
      };
    Point centre;
    for (const auto &landmark : landmarks)
      centre += place(landmark) * (1. / static_cast<double>(landmarks.size()));
    const double tolerance =
      place_tolerance * std::pow(cells.size(), 1. / d) / 2;
    for (const auto &landmark : landmarks)
      {
        const Point x = coordinates * (place(landmark) - centre);
        for (unsigned int k = 0; k < d; ++k)
          add(x[k], tolerance);
      }
    return true;
  }
} // namespace Lamella::internal
