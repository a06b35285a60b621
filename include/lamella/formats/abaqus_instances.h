#pragma once

#include <lamella/formats/abaqus_names.h>

namespace Lamella::internal
{
  /** The place of an instance: a shift, and then a turn about an axis. */
  struct AbaqusPlacement
  {
    AbaqusPlacement() = default;
    explicit AbaqusPlacement(const AbaqusBlock &instance);

    Point
    operator()(const Point &x) const;

    Point  shift, origin, axis;
    double angle = 0;
  };

  /** A block, and the instance that it is read for; null for the assembly. */
  struct AbaqusStep
  {
    const AbaqusBlock *block, *instance;
  };

  /** A part is only a pattern, which each of its instances reads again. */
  std::vector<AbaqusStep>
  expand_instances(const std::vector<AbaqusBlock> &blocks, AbaqusNames &names);
} // namespace Lamella::internal
