#include <lamella/discretization/problem.h>

namespace Lamella::internal
{
  namespace
  {
    /** Walls that turn by less are plane, up to the digits of a mesh file. */
    constexpr double least_wall_turn = 1e-4;


    class Slip : public BoundaryCondition
    {
    public:
      explicit Slip(const BoundaryInput & /*input*/)
      {
        slips = true;
      }

      void
      check(const Problem     &problem,
            const unsigned int section,
            std::vector<std::string> & /*notes*/) const override
      {
        for (unsigned int facet = 0; facet < problem.walls.n_facets(); ++facet)
          if (problem.walls.section(facet) == section &&
              problem.walls.uncertainty(facet) > least_wall_turn &&
              problem.model.materials.is_finite_strain())
            problem.section(section).label.fail(
              "At finite strain, a Slip wall must be plane: the body would "
              "slide off a round one. Give a Displacement, or use Geometry = "
              "axisymmetric.");
      }
    };


    const RegisterBoundary<Slip> registered(
      {"Slip",
       BoundaryEntry::Value::flag,
       "",
       "Hold the normal component at zero, and leave the others free."});
  } // namespace
} // namespace Lamella::internal
