#include <lamella/physics/boundary_condition.h>

namespace Lamella::internal
{
  namespace
  {
    class Traction : public BoundaryCondition
    {
    public:
      explicit Traction(const BoundaryInput &input)
        : traction(input.entry, input.symbols, Variables::load)
      {
        loads = true;
      }

      FaceLoad
      load(const Point &x, const Point & /*normal*/) const override
      {
        return {traction(x), 0};
      }

    private:
      const VectorExpression traction;
    };


    const RegisterBoundary<Traction> registered({"Traction",
                                                 BoundaryEntry::Value::load,
                                                 "expressions separated by ;",
                                                 "The force per area."});
  } // namespace
} // namespace Lamella::internal
