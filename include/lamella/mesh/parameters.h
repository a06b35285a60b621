#pragma once

#include <lamella/parameters/declarations.h>

namespace Lamella::internal
{
  /** One section "Field". */
  struct FieldParameters
  {
    void
    declare(Declarations &declarations);

    Setting name, file, column;
    bool    nearest = false;
  };


  struct MeshParameters
  {
    void
    declare(Declarations &declarations);

    Setting      generator, arguments, file, transformation;
    unsigned int subdivisions = 1, refinements = 0;

    std::deque<FieldParameters> fields;
  };


} // namespace Lamella::internal
