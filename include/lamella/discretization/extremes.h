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

  /** Collective. The box round those of all ranks. */
  inline Box
  joined(const Communicator &comm, const Box &own)
  {
    std::vector<double> x = {own.low[0],
                             own.low[1],
                             own.low[2],
                             -own.high[0],
                             -own.high[1],
                             -own.high[2]};
    comm.min(x);
    return {{x[0], x[1], x[2]}, {-x[3], -x[4], -x[5]}};
  }
} // namespace Lamella::internal
