#pragma once

#include <lamella/base/communication.h>
#include <lamella/base/point.h>

namespace Lamella::internal
{
  /** Collective. Give all ranks the least value of any, and its place. */
  inline void
  keep_least(const Communicator &comm, double &value, Point &place)
  {
    const double least = comm.min(value);
    const double rank  = comm.min(value == least ? comm.rank() : HUGE_VAL);
    std::vector<double> x(3);
    if (rank == comm.rank())
      x.assign(place.begin(), place.end());
    comm.sum(x);
    value = least;
    place = {x[0], x[1], x[2]};
  }
} // namespace Lamella::internal
