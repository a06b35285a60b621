#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

namespace Lamella::internal
{
  /** Spread the bits of an integer (the finalizer of SplitMix64). */
  inline std::uint64_t
  scramble(std::uint64_t x)
  {
    x += 0x9e3779b97f4a7c15ULL;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
    return x ^ (x >> 31);
  }

  /** A number in [0, 1) that depends on its arguments alone. */
  inline double
  uniform_random(const std::uint64_t seed, const std::uint64_t key)
  {
    return static_cast<double>(scramble(scramble(seed) ^ key) >> 11) * 0x1p-53;
  }


  /**
   * A 128-bit digest of the numbers that determine a matrix. Matrices with one
   * fingerprint are stored and factorized once.
   *
   * Real numbers are rounded to about eleven digits first. Two values that
   * straddle a rounding boundary count as different, which costs a copy but
   * never accuracy.
   */
  struct Fingerprint
  {
    std::uint64_t low  = 0x243f6a8885a308d3ULL;
    std::uint64_t high = 0x13198a2e03707344ULL;

    void
    add(const std::uint64_t word)
    {
      low = (low ^ word) * 0xbf58476d1ce4e5b9ULL;
      low ^= low >> 32;
      high = (high + word) * 0x94d049bb133111ebULL;
      high ^= high >> 29;
    }

    void
    add(const Fingerprint &other)
    {
      add(other.low);
      add(other.high);
    }

    /** Add a number of any size, rounded relative to itself. */
    void
    add_ratio(const double value)
    {
      std::uint64_t bits = 0;
      std::memcpy(&bits, &value, sizeof(bits));
      add((bits + (1ULL << 14)) >> 15);
    }

    /** Add a number of order one or less, rounded relative to one. */
    void
    add_coordinate(const double value)
    {
      const double  shifted = value * 0x1p37 + 0x1.8p52;
      std::uint64_t bits    = 0;
      std::memcpy(&bits, &shifted, sizeof(bits));
      add(bits);
    }

    bool
    operator<(const Fingerprint &other) const
    {
      return low != other.low ? low < other.low : high < other.high;
    }

    bool
    operator==(const Fingerprint &other) const
    {
      return low == other.low && high == other.high;
    }
  };
} // namespace Lamella::internal
