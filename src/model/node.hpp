#pragma once

// The physics of one node. T is a vector of nodes, with arithmetic operators and mul_add(a, b, c).
// Every loop over directions or axes unrolls, so tests on the stencil cost nothing at run time.

#include <array>

#include "model/node_rules.hpp"

#define ENSKOG_INLINE [[gnu::always_inline]] inline
#define ENSKOG_UNROLL _Pragma("GCC unroll 27")

namespace enskog {

template <VelocitySet Lattice, class T>
struct Node {
  static constexpr Stencil set = stencil_of(Lattice);
  static constexpr int q = set.q;
  static constexpr int pairs = set.pairs();
  static constexpr int d = set.dimension;

  using Populations = std::array<T, q>;
  using Vector = std::array<T, d>;

  struct Moments {
    T density;
    Vector momentum;
  };

  /// Where a sum starts. Unlike +0, adding it changes nothing, so the compiler leaves it out.
  static constexpr double nothing = -0.0;

  /// `sign` is -1, 0 or 1.
  ENSKOG_INLINE static void add(T& sum, int sign, const T& term) {
    if (sign > 0) sum = sum + term;
    if (sign < 0) sum = sum - term;
  }

  ENSKOG_INLINE static T along(int i, const Vector& v) {
    T result = nothing;
    ENSKOG_UNROLL for (int a = 0; a < d; ++a) add(result, set.c[i][a], v[a]);
    return result;
  }

  template <class Other>
  ENSKOG_INLINE static T dot(const Vector& v, const Other& w) {
    T result = v[0] * w[0];
    ENSKOG_UNROLL for (int a = 1; a < d; ++a) result = mul_add(v[a], w[a], result);
    return result;
  }

  /// The plain sums, without the half step of the force. `f` is anything that gives f[direction].
  template <class Source>
  ENSKOG_INLINE static Moments moments(const Source& f) {
    std::array<T, 2> mass{f[0], nothing};  // two chains of additions run side by side
    Moments m;
    ENSKOG_UNROLL for (int a = 0; a < d; ++a) m.momentum[a] = nothing;
    ENSKOG_UNROLL for (int i = 1; i <= pairs; ++i) {
      const T ahead = f[i];
      const T back = f[i + pairs];
      add(mass[i % 2], 1, ahead + back);
      const T odd = ahead - back;
      ENSKOG_UNROLL for (int a = 0; a < d; ++a) add(m.momentum[a], set.c[i][a], odd);
    }
    m.density = mass[0] + mass[1];
    return m;
  }

  ENSKOG_INLINE static T inertia(const NodeRules& rules, const T& density) {
    return rules.compressible ? density : T(1.0);
  }
};

}  // namespace enskog
