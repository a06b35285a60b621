#pragma once

#include <lamella/mesh/coarse_mesh.h>

namespace Lamella::internal
{
  /**
   * Look for boundary faces that have the body on both sides. A hanging node is
   * an InputError. Parts that touch or overlap get a note, since a crack or a
   * joint may be meant. @p is_node tells which vertices are the file's, and not
   * made by splitting.
   */
  void
  check_contacts(CoarseMesh                                     &mesh,
                 const std::vector<bool>                        &is_node,
                 const std::function<std::string(unsigned int)> &describe_cell);
} // namespace Lamella::internal
