#include <lamella/discretization/spread_load.h>

namespace Lamella::internal
{
  namespace
  {
    class Moment : public BoundaryCondition
    {
    public:
      explicit Moment(const BoundaryInput &input)
        : moment(input.symbols.dimension == 2 ? input.total(1, 2) :
                                                input.total(3))
        , turns(input.is_finite_strain)
      {
        loads = true;
        if (input.idealization == Idealization::axisymmetric)
          input.entry.fail(
            "With Geometry = axisymmetric, there can be no Moment.");
        if (turns && !input.section.has("Rigid"))
          input.entry.fail(
            "At finite strain, a Moment needs Rigid = true: a fixed traction "
            "would lose its moment as the faces turn.");
      }

      void
      prepare(const Problem &problem, const unsigned int section) override
      {
        traction = spread_load(problem, section, {}, turns ? Point() : moment);
      }

      FaceLoad
      load(const Point &x, const Point & /*normal*/) const override
      {
        return {traction(x), 0};
      }

      Point
      couple() const override
      {
        return turns ? moment : Point();
      }

    private:
      const Point moment;
      const bool  turns;
      RigidMotion traction;
    };


    const RegisterBoundary<Moment>
      registered({"Moment",
                  BoundaryEntry::Value::load,
                  "one number in 2D, three in 3D",
                  "The total moment about the centre of the area, as a "
                  "traction that grows linearly from there."});
  } // namespace
} // namespace Lamella::internal
