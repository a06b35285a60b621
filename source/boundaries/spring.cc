#include <lamella/physics/boundary_condition.h>
#include <lamella/physics/tensors.h>

namespace Lamella::internal
{
  namespace
  {
    class Spring : public BoundaryCondition
    {
    public:
      explicit Spring(const BoundaryInput &input)
        : spring(input.entry, input.symbols)
      {
        resists = true;
      }

      Triad
      stiffness(const Point &x, const Point & /*normal*/) const override
      {
        const double k = spring(x);
        if (k < 0)
          spring.fail(x, "must not be negative");
        return plus_identity({}, k);
      }

    private:
      const Expression spring;
    };


    const RegisterBoundary<Spring>
      registered({"Spring",
                  BoundaryEntry::Value::coefficient,
                  "an expression",
                  "k, for a traction of -k times the displacement. With Slip, "
                  "it is Navier's friction."});
  } // namespace
} // namespace Lamella::internal
