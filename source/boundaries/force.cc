#include <lamella/discretization/spread_load.h>

namespace Lamella::internal
{
  namespace
  {
    class Force : public BoundaryCondition
    {
    public:
      explicit Force(const BoundaryInput &input)
        : force(input.total(input.symbols.dimension))
      {
        loads = true;
      }

      void
      prepare(const Problem &problem, const unsigned int section) override
      {
        traction = spread_load(problem, section, force, {}).shift;
      }

      FaceLoad
      load(const Point & /*x*/, const Point & /*normal*/) const override
      {
        return {traction, 0};
      }

    private:
      const Point force;
      Point       traction;
    };


    const RegisterBoundary<Force>
      registered({"Force",
                  BoundaryEntry::Value::load,
                  "numbers separated by ;",
                  "The total force, spread evenly over the area."});
  } // namespace
} // namespace Lamella::internal
