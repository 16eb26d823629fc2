#pragma once

// The vector type of the instruction set that this file is compiled for. The build names the set in
// ENSKOG_TARGET, which keeps each copy's symbols apart.

#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "model/node.hpp"

namespace enskog::ENSKOG_TARGET {

#if defined(__AVX512F__)
inline constexpr int width = 8;
#elif defined(__AVX2__)
inline constexpr int width = 4;
#else
inline constexpr int width = 2;
#endif

/// The values of `width` consecutive nodes. The compiler never fuses its operations by itself, so
/// a node gets the same bits in whichever lane and loop it is computed.
struct Pack {
  using Lanes [[gnu::vector_size(width * sizeof(double))]] = double;
  using Unaligned [[gnu::vector_size(sizeof(Lanes)), gnu::aligned(sizeof(double))]] = double;
  Lanes lanes;

  Pack() = default;
  ENSKOG_INLINE Pack(double value) : lanes(value - Lanes{}) {}
  ENSKOG_INLINE explicit Pack(Lanes values) : lanes(values) {}

  ENSKOG_INLINE static Pack load(const double* from) {
    return Pack(Lanes(*reinterpret_cast<const Unaligned*>(from)));
  }
  ENSKOG_INLINE void store(double* to) const { *reinterpret_cast<Unaligned*>(to) = lanes; }

  /// These touch only the first `count` values, where that is fewer than a Pack.
  ENSKOG_INLINE static Pack load(const double* from, int count) {
#ifdef __AVX512F__
    return Pack(_mm512_maskz_loadu_pd(first_lanes(count), from));
#else
    if (count >= width) return load(from);
    Lanes values{};
    for (int lane = 0; lane < count; ++lane) values[lane] = from[lane];
    return Pack(values);
#endif
  }
  ENSKOG_INLINE void store(double* to, int count) const {
#ifdef __AVX512F__
    _mm512_mask_storeu_pd(to, first_lanes(count), lanes);
#else
    if (count >= width) return store(to);
    for (int lane = 0; lane < count; ++lane) to[lane] = lanes[lane];
#endif
  }

 private:
  ENSKOG_INLINE static unsigned first_lanes(int count) {
    return (1U << static_cast<unsigned>(count < width ? count : width)) - 1U;
  }
};

ENSKOG_INLINE Pack operator+(Pack a, Pack b) { return Pack(a.lanes + b.lanes); }
ENSKOG_INLINE Pack operator-(Pack a, Pack b) { return Pack(a.lanes - b.lanes); }
ENSKOG_INLINE Pack operator-(Pack a) { return Pack(-a.lanes); }
ENSKOG_INLINE Pack operator*(Pack a, Pack b) { return Pack(a.lanes * b.lanes); }
ENSKOG_INLINE Pack operator/(Pack a, Pack b) { return Pack(a.lanes / b.lanes); }

ENSKOG_INLINE Pack mul_add(Pack a, Pack b, Pack c) {
#if defined(__AVX512F__)
  return Pack(_mm512_fmadd_pd(a.lanes, b.lanes, c.lanes));
#elif defined(__AVX2__)
  return Pack(_mm256_fmadd_pd(a.lanes, b.lanes, c.lanes));
#else
  return (a * b) + c;
#endif
}

}  // namespace enskog::ENSKOG_TARGET
