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

  /// Sums terms that have signs -1, 0 or 1, with no operation spent on the first one.
  struct SignedSum {
    T value{0.0};
    bool empty = true;

    ENSKOG_INLINE void add(int sign, const T& term) {
      if (sign > 0) value = empty ? term : value + term;
      if (sign < 0) value = value - term;
      empty = empty && sign == 0;
    }
  };

  ENSKOG_INLINE static T along(int i, const Vector& v) {
    SignedSum result;
    ENSKOG_UNROLL for (int a = 0; a < d; ++a) result.add(set.c[i][a], v[a]);
    return result.value;
  }

  template <class Other>
  ENSKOG_INLINE static T dot(const Vector& v, const Other& w) {
    T result = v[0] * w[0];
    ENSKOG_UNROLL for (int a = 1; a < d; ++a) result = mul_add(v[a], w[a], result);
    return result;
  }

  /// The plain sums, without the half step of the force.
  ENSKOG_INLINE static Moments moments(const Populations& f) {
    std::array<SignedSum, 2> mass;  // two chains of additions run side by side
    std::array<SignedSum, d> momentum;
    mass[0].add(1, f[0]);
    ENSKOG_UNROLL for (int i = 1; i <= pairs; ++i) {
      mass[i % 2].add(1, f[i] + f[i + pairs]);
      const T odd = f[i] - f[i + pairs];
      ENSKOG_UNROLL for (int a = 0; a < d; ++a) momentum[a].add(set.c[i][a], odd);
    }
    Moments m{mass[0].value + mass[1].value, {}};
    ENSKOG_UNROLL for (int a = 0; a < d; ++a) m.momentum[a] = momentum[a].value;
    return m;
  }

  ENSKOG_INLINE static T inertia(const NodeRules& rules, const T& density) {
    return rules.compressible ? density : T(1.0);
  }

  ENSKOG_INLINE static Populations equilibrium(const NodeRules& rules, const Moments& m) {
    const T inverse = T(1.0) / inertia(rules, m.density);
    const T base = mul_add(dot(m.momentum, m.momentum) * -rules.isotropic, inverse, m.density);
    Populations f;
    f[0] = base * rules.weight[0];
    ENSKOG_UNROLL for (int i = 1; i <= pairs; ++i) {
      const double w = rules.weight[set.shell(i)];
      const T cj = along(i, m.momentum);
      const T even = mul_add(cj * cj, inverse * (w * rules.quadratic), base * w);
      f[i] = mul_add(cj, w * rules.linear, even);
      f[i + pairs] = mul_add(cj, -(w * rules.linear), even);
    }
    return f;
  }

  /// The second moment of f - f_eq + source / 2, times what the regularized operator keeps of it
  /// and 1 / (2 c_s^4). Only the upper triangle is set.
  template <bool Forced>
  ENSKOG_INLINE static std::array<Vector, d> kept_stress(const NodeRules& rules,
                                                         const Populations& f, const Moments& m,
                                                         const T& inverse) {
    const Vector& j = m.momentum;
    const double nonlinear = rules.quadratic / 4.5;
    std::array<Vector, d> stress{};
    ENSKOG_UNROLL for (int a = 0; a < d; ++a) {
      ENSKOG_UNROLL for (int b = a; b < d; ++b) {
        SignedSum second;
        ENSKOG_UNROLL for (int i = 1; i <= pairs; ++i) {
          second.add(set.c[i][a] * set.c[i][b], f[i] + f[i + pairs]);
        }
        T value = mul_add(j[a] * j[b], inverse * -nonlinear, second.value);
        if (a == b) value = mul_add(m.density, -1.0 / 3.0, value);
        if constexpr (Forced) {
          value = mul_add(j[a], 0.5 * nonlinear * rules.acceleration[b], value);
          value = mul_add(j[b], 0.5 * nonlinear * rules.acceleration[a], value);
        }
        stress[a][b] = value * ((a == b ? 4.5 : 9.0) * rules.stress_kept);
      }
    }
    return stress;
  }

  /// Each pair of opposite directions gains rate * f_eq + (1 - rate / 2) * Guo's source, separately
  /// for its even and its odd part, and keeps what the operator leaves of f.
  template <Collision Operator, bool Forced>
  ENSKOG_INLINE static void collide(const NodeRules& rules, Populations& f) {
    const double even_rate = rules.even_rate;
    const double odd_rate = rules.odd_rate;
    Moments m = moments(f);
    Vector& j = m.momentum;
    const T mass = inertia(rules, m.density);
    const T inverse = T(1.0) / mass;
    if constexpr (Forced) {
      ENSKOG_UNROLL for (int a = 0; a < d; ++a) {
        j[a] = mul_add(mass, 0.5 * rules.acceleration[a], j[a]);
      }
    }

    T base = mul_add(dot(j, j) * -(even_rate * rules.isotropic), inverse, m.density * even_rate);
    if constexpr (Forced) {
      base = mul_add(dot(j, rules.acceleration), (even_rate - 2.0) * rules.isotropic, base);
    }
    [[maybe_unused]] std::array<Vector, d> stress{};
    if constexpr (Operator == Collision::regularized) {
      stress = kept_stress<Forced>(rules, f, m, inverse);
      ENSKOG_UNROLL for (int a = 0; a < d; ++a) base = mul_add(stress[a][a], -1.0 / 3.0, base);
    }

    f[0] = mul_add(f[0], 1.0 - even_rate, base * rules.weight[0]);
    ENSKOG_UNROLL for (int i = 1; i <= pairs; ++i) {
      T& ahead = f[i];
      T& back = f[i + pairs];
      const double w = rules.weight[set.shell(i)];
      const double odd_gain = w * ((rules.linear * odd_rate) + (3.0 * rules.flux_kept));
      const T curvature = inverse * (w * rules.quadratic * even_rate);
      const T cj = along(i, j);
      T even;
      T odd;
      if constexpr (Forced) {
        const double cg = w * rules.acceleration_along[i];
        even =
            mul_add(cj, mul_add(cj, curvature, cg * rules.quadratic * (2.0 - even_rate)), base * w);
        odd = mul_add(cj, odd_gain, mass * (cg * rules.linear * (1.0 - (0.5 * odd_rate))));
      } else {
        even = mul_add(cj * cj, curvature, base * w);
        odd = cj * odd_gain;
      }

      if constexpr (Operator == Collision::bgk) {
        ahead = mul_add(ahead, 1.0 - even_rate, Forced ? even + odd : mul_add(cj, odd_gain, even));
        back = mul_add(back, 1.0 - even_rate, Forced ? even - odd : mul_add(cj, -odd_gain, even));
        continue;
      } else if constexpr (Operator == Collision::trt) {
        even = mul_add(ahead + back, 0.5 * (1.0 - even_rate), even);
        odd = mul_add(ahead - back, 0.5 * (1.0 - odd_rate), odd);
      } else {
        SignedSum projected;
        ENSKOG_UNROLL for (int a = 0; a < d; ++a) {
          ENSKOG_UNROLL for (int b = a; b < d; ++b) {
            projected.add(set.c[i][a] * set.c[i][b], stress[a][b]);
          }
        }
        even = mul_add(projected.value, w, even);
      }
      ahead = even + odd;
      back = even - odd;
    }
  }
};

}  // namespace enskog
