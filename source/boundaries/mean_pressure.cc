#include <lamella/physics/boundary_condition.h>

namespace Lamella::internal
{
  namespace
  {
    class MeanPressure : public BoundaryCondition
    {
    public:
      explicit MeanPressure(const BoundaryInput &input)
        : pressure(input.entry, input.symbols, Variables::load)
      {
        sets_pressure = true;
      }

      double
      mean_pressure(const Point &x) const override
      {
        return pressure(x);
      }

    private:
      const Expression pressure;
    };


    const RegisterBoundary<MeanPressure> registered(
      {"Mean pressure",
       BoundaryEntry::Value::load,
       "an expression",
       "In a closed, incompressible body, the mean of the pressure on these "
       "faces. Without it, the mean over the body is zero."});
  } // namespace
} // namespace Lamella::internal
