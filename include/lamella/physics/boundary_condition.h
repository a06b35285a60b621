#pragma once

#include <lamella/parameters/expression.h>
#include <lamella/physics/parameters.h>

#include <memory>

namespace Lamella::internal
{
  struct Problem;
  struct Settlement;


  /** What a boundary condition does. The rest of the program goes by these,
   * and not by its name. */
  struct BoundaryEffects
  {
    void
    add(const BoundaryEffects &other);

    bool
    gives_any() const
    {
      return gives[0] || gives[1] || gives[2];
    }

    /** Whether it decides on component @p k of its nodes. */
    bool
    holds(const unsigned int k) const
    {
      return gives[k] || settles || is_plate;
    }

    bool
    constrains() const
    {
      return slips || gives_any() || holds(0);
    }

    bool
    clamps(const unsigned int dimension) const
    {
      return settles || (gives[0] && gives[1] && gives[dimension - 1]);
    }

    /** Whether it fixes the normal component, whatever the normal is. */
    bool
    seals(const unsigned int dimension) const
    {
      return slips || clamps(dimension);
    }

    /** The components that displacement() prescribes. */
    std::array<bool, 3> gives = {};

    /** Whether the normal component is held at zero. */
    bool slips = false;

    /** Whether settle() prescribes all components, or makes a rigid plate. */
    bool settles = false, is_plate = false;

    /** Whether the faces are joined to those of the groups that the entry
     * names. */
    bool is_periodic = false;

    /** Whether it has a load(), a stiffness() or a mean_pressure(). */
    bool loads = false, resists = false, sets_pressure = false;
  };


  /** A force per area. At finite strain, the traction is a dead load on the
   * undeformed area, and the pressure follows the face. */
  struct FaceLoad
  {
    /** The force on a piece of a face, given as its outward normal times its
     * area. */
    Point
    on(const Point &area) const
    {
      return traction * norm(area) - area * pressure;
    }

    Point  traction;
    double pressure = 0;
  };


  /** What a boundary condition is made from. */
  struct BoundaryInput
  {
    /** The entry as a total, which cannot depend on the position. It has @p n
     * components, which go to a vector from component @p first on. */
    Point
    total(unsigned int n, unsigned int first = 0) const;

    const Setting            &entry;
    const BoundaryParameters &section;
    const Symbols            &symbols;
    Idealization              idealization;
    bool                      is_finite_strain;
  };


  /**
   * One entry of a section "Boundary", at one value of t. Its constructor takes
   * a BoundaryInput, checks it and sets the effects, and it overrides the
   * functions that go with those. Each is a file in source/boundaries/.
   */
  class BoundaryCondition : public BoundaryEffects
  {
  public:
    virtual ~BoundaryCondition() = default;

    virtual Point
    displacement(const Point & /*x*/) const
    {
      return {};
    }

    /** Collective. Hold the nodes of the section together, after all sections
     * have held them one by one. */
    virtual void
    settle(Settlement & /*nodes*/) const
    {}

    /** Collective. It is called before load(), for what depends on all faces.
     */
    virtual void
    prepare(const Problem & /*problem*/, unsigned int /*section*/)
    {}

    /** The normal is the outward one of the undeformed body. */
    virtual FaceLoad
    load(const Point & /*x*/, const Point & /*normal*/) const
    {
      return {};
    }

    /** A moment on a plate that keeps its direction as the plate turns. */
    virtual Point
    couple() const
    {
      return {};
    }

    /** The symmetric k of a traction -k u, given the outward unit normal. It
     * must not depend on t. */
    virtual Triad
    stiffness(const Point & /*x*/, const Point & /*normal*/) const
    {
      return {};
    }

    virtual double
    mean_pressure(const Point & /*x*/) const
    {
      return 0;
    }

    /** Collective. Throw an InputError, or add to the @p notes, if it does not
     * suit the problem at the present t. */
    virtual void
    check(const Problem & /*problem*/,
          unsigned int /*section*/,
          std::vector<std::string> & /*notes*/) const
    {}

    /** If it cannot hold on faces inside the body, the end of a sentence that
     * says why. */
    const char *needs_boundary = nullptr;
  };


  /** How a boundary condition is written in a parameter file. */
  struct BoundaryEntry
  {
    enum class Value
    {
      /** Expressions that may use t, and leave the matrix as it is. */
      load,
      /** Expressions that the matrix depends on. */
      coefficient,
      names,
      flag
    };

    const char *name;
    Value       value;
    const char *allowed, *description, *alias = "";

    /** Whether a rank evaluates it on faces that others own. */
    bool is_nonlocal = false;
  };


  struct BoundaryKind : BoundaryEntry
  {
    std::function<std::unique_ptr<BoundaryCondition>(const BoundaryInput &)>
      create;
  };

  /** All that are registered, by their names. */
  std::map<std::string, BoundaryKind> &
  boundary_kinds();


  /** An object of this class, beside a boundary condition's, makes it known. */
  template <typename Condition>
  struct RegisterBoundary
  {
    explicit RegisterBoundary(const BoundaryEntry &entry)
    {
      boundary_kinds()[entry.name] = {entry, [](const BoundaryInput &input) {
                                        return std::make_unique<Condition>(
                                          input);
                                      }};
    }
  };
} // namespace Lamella::internal
