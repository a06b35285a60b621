#include <lamella/patches/cell_shapes.h>
#include <lamella/patches/contrast.h>
#include <lamella/patches/part_graph.h>
#include <lamella/patches/quadrature_form.h>
#include <lamella/schwarz/direct_cost.h>
#include <lamella/schwarz/level_facts.h>

namespace Lamella::internal
{
  namespace
  {
    LevelFacts::Cells
    kind_of_cells(const CellSystem &system)
    {
      using Cells = LevelFacts::Cells;
      if (system.basis != Topology::Basis::nodal)
        return system.parts ? Cells::parts : Cells::aggregates;
      if (system.forest || system.tensor_element)
        return system.forest ? Cells::forest : Cells::lattice;
      const bool has_simplex =
        system.n_owned_cells > 0 &&
        system.element_of(0).vertices.size() == system.dimension + 1;
      return system.communicator().any(has_simplex) ? Cells::simplices :
                                                      Cells::unordered;
    }

    /** The @p n of all ranks over the number of cells. */
    double
    share_of_cells(const CellSystem &system, const std::size_t n)
    {
      const Communicator &comm = system.communicator();
      return static_cast<double>(comm.count(n)) /
             static_cast<double>(comm.count(system.n_owned_cells));
    }

    LevelFacts::Families
    measure_families(CellSystem &system)
    {
      const Lists<unsigned int> families = gather_families(system);
      double                    jump     = 1;
      for (std::size_t f = 0; f < families.size(); ++f)
        {
          const auto [softest, stiffest] = modulus_range(system, families[f]);
          jump                           = std::max(jump, stiffest / softest);
        }
      return {share_of_cells(system, families.size()),
              system.communicator().max(jump)};
    }

    void
    add_costly_facts(CellSystem &system, LevelFacts &facts)
    {
      const auto &extent = facts.traits.cell_extent;
      const auto [shortest, longest] =
        std::minmax_element(extent.begin(), extent.begin() + system.dimension);
      facts.hard_cells = [&system, stretch = *longest / *shortest]() {
        return HardCells(system, stretch);
      };
      facts.share_beyond = [&system](const double limit) {
        const std::vector<float> values = distortions(system);
        return share_of_cells(
          system,
          std::count_if(values.begin(),
                        values.begin() + system.n_owned_cells,
                        [&](const float value) { return value > limit; }));
      };
      facts.jump_inside = [&system](const Index3 &block) {
        return jump_inside_blocks(system, block);
      };
      facts.families = [&system]() { return measure_families(system); };
      facts.n_kinds  = [&system]() { return n_kinds_of_cells(system, true); };
      facts.is_direct_cheaper =
        [&system, n_loads = facts.traits.n_loads](const bool has_levels) {
          return is_direct_cheaper(system, has_levels, n_loads);
        };
      facts.factorization_cost = [&system]() {
        return system.parts->factorization_cost();
      };
      facts.share_of_groups = [&system](const unsigned int size) {
        return static_cast<double>(system.parts->groups(size, true).size()) /
               static_cast<double>(system.parts->parts.size());
      };
    }
  } // namespace


  LevelFacts
  LevelFacts::measure(CellSystem &system, const ProblemTraits &traits)
  {
    const Communicator &comm = system.communicator();
    const unsigned int  d    = system.dimension;
    LevelFacts          facts;
    facts.traits           = traits;
    facts.dimension        = d;
    facts.n_unknowns       = system.layout.n_global();
    facts.n_cells          = comm.count(system.n_owned_cells);
    facts.cells            = kind_of_cells(system);
    facts.shares_pressures = system.shares_pressures;
    facts.extent           = system.lattice.extent;
    facts.contrast         = overall_contrast(system);
    facts.has_form         = QuadratureForm::of(system) != nullptr;
    facts.is_matrix_free   = QuadratureForm::serves_cells_of(system);

    if (const auto &element =
          system.forest ? system.forest->element : system.tensor_element)
      {
        facts.has_high_degree = element->has_high_degree();
        facts.is_harmonic     = element->hollow_centre.has_value();
        facts.vertex_patch_size =
          d * std::pow(2 * element->points.size() - 3, d) +
          (element->n_pressures() << d);
      }

    unsigned short most = 0;
    for (const unsigned short n : system.multiplicity)
      most = std::max(most, n);
    facts.most_cells_at_vertex = static_cast<unsigned int>(comm.max(most));

    add_costly_facts(system, facts);
    return facts;
  }
} // namespace Lamella::internal
