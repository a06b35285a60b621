#pragma once

#include <lamella/parameters/declarations.h>

namespace Lamella::internal
{
  struct MeshParameters
  {
    void
    declare(Declarations &declarations);

    Setting      generator, arguments, file, transformation;
    unsigned int subdivisions = 1, refinements = 0;
  };


} // namespace Lamella::internal
