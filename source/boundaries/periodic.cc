#include <lamella/physics/boundary_condition.h>

namespace Lamella::internal
{
  namespace
  {
    class Periodic : public BoundaryCondition
    {
    public:
      explicit Periodic(const BoundaryInput & /*input*/)
      {
        is_periodic    = true;
        needs_boundary = "but Periodic with needs its boundary.";
      }
    };


    const RegisterBoundary<Periodic>
      registered({"Periodic with",
                  BoundaryEntry::Value::names,
                  "names or ids of groups",
                  "The faces that are these, translated."});
  } // namespace
} // namespace Lamella::internal
