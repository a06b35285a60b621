#include <lamella/physics/boundary_condition.h>

namespace Lamella::internal
{
  namespace
  {
    class Pressure : public BoundaryCondition
    {
    public:
      explicit Pressure(const BoundaryInput &input)
        : pressure(input.entry, input.symbols, Variables::load)
      {
        loads          = true;
        needs_boundary = "where a Pressure has no direction. Use a Traction.";
      }

      FaceLoad
      load(const Point &x, const Point & /*normal*/) const override
      {
        return {{}, pressure(x)};
      }

    private:
      const Expression pressure;
    };


    const RegisterBoundary<Pressure>
      registered({"Pressure",
                  BoundaryEntry::Value::load,
                  "an expression",
                  "A force per area that pushes against the outward normal."});
  } // namespace
} // namespace Lamella::internal
