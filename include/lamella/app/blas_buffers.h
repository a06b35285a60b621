#pragma once

namespace Lamella::internal
{
  /** It may be called before any library is initialized. */
  bool
  has_room_for_blas_buffer();

  /**
   * OpenBLAS maps a large buffer for each thread that calls it, and tries for
   * ever if a limit on memory refuses that. It keeps a buffer once it has it,
   * so this makes it map them now, each after a check that there is room.
   *
   * Returns how many of @p n_threads threads can then call it at once.
   */
  unsigned int
  reserve_blas_buffers(unsigned int n_threads);
} // namespace Lamella::internal
