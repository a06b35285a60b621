#include <lamella/physics/boundary_condition.h>

namespace Lamella::internal
{
  void
  BoundaryEffects::add(const BoundaryEffects &other)
  {
    for (unsigned int k = 0; k < 3; ++k)
      gives[k] |= other.gives[k];
    slips |= other.slips;
    settles |= other.settles;
    is_plate |= other.is_plate;
    is_periodic |= other.is_periodic;
    loads |= other.loads;
    resists |= other.resists;
    sets_pressure |= other.sets_pressure;
  }


  Point
  BoundaryInput::total(const unsigned int n, const unsigned int first) const
  {
    const std::vector<std::string> parts = split(entry.text, ';');
    if (parts.size() != n)
      entry.fail(concat("It has ",
                        parts.size(),
                        " component(s), but needs ",
                        n,
                        ", separated by \";\"."));

    Point result;
    for (unsigned int k = 0; k < n; ++k)
      {
        const Expression part(
          {parts[k], entry.place}, symbols, Variables::load);
        if (!part.is_constant())
          entry.fail("This is a total, so it cannot depend on the position.");
        result[first + k] = part({});
      }
    return result;
  }


  std::map<std::string, BoundaryKind> &
  boundary_kinds()
  {
    static std::map<std::string, BoundaryKind> kinds;
    return kinds;
  }
} // namespace Lamella::internal
