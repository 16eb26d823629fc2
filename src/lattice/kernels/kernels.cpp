// Compiled once for each instruction set.

#include "lattice/kernels/kernels.hpp"

#include "lattice/kernels/pack.hpp"
#include "model/collider.hpp"

namespace enskog::ENSKOG_TARGET {
namespace {

constexpr int line = 8;  // doubles in a cache line

template <VelocitySet Lattice>
struct RowKernels {
  using Physics = Node<Lattice, Pack>;
  using Populations = typename Physics::Populations;
  static constexpr int q = Physics::q;
  static constexpr int d = Physics::d;

  /// The populations of one Pack of a row, loaded when they are asked for.
  struct At {
    const std::array<double*, q>& row;
    std::ptrdiff_t x;

    ENSKOG_INLINE Pack operator[](int i) const { return Pack::load(row[i] + x); }
  };

  // The next Pack is prepared before this one relaxes, which hides the latency of its sums.
  template <Collision Operator, bool Forced>
  static void collide(const NodeRules& rules, Rows rows, int n, const double* upcoming) {
    const Collider<Lattice, Pack, Operator, Forced> collider(rules);
    std::array<double*, q> row;
    ENSKOG_UNROLL for (int i = 0; i < q; ++i) row[i] = rows[i];
    // A last Pack that is not full spills over the end of the row.
    const int spilling = n % width == 0 ? 0 : q;
    Populations beyond;
    for (int i = 0; i < spilling; ++i) beyond[i] = Pack::load(rows[i] + n);

    auto node = collider.prepare(At{row, 0});
    for (std::ptrdiff_t x = 0; x < n; x += width) {
      if (upcoming != nullptr) {
        ENSKOG_UNROLL for (int k = 0; k < upcoming_rows * width; k += line) {
          __builtin_prefetch(upcoming + (upcoming_rows * x) + k, 0, 2);
        }
      }
      const auto next = collider.prepare(At{row, x + width});
      const At f{row, x};
      collider.relax_rest(node, f[0]).store(row[0] + x);
      ENSKOG_UNROLL for (int i = 1; i <= Physics::pairs; ++i) {
        Pack ahead = f[i];
        Pack back = f[i + Physics::pairs];
        collider.relax_pair(node, i, ahead, back);
        ahead.store(row[i + Physics::pairs] + x);
        back.store(row[i] + x);
      }
      node = next;
    }
    for (int i = 0; i < spilling; ++i) beyond[i].store(rows[i] + n);
  }

  ENSKOG_INLINE static Populations load(ConstRows rows, int x, int n) {
    Populations f;
    ENSKOG_UNROLL for (int i = 0; i < q; ++i) f[i] = Pack::load(rows[i] + x, n - x);
    return f;
  }

  static void restrict(const NodeRules& rules, ConstRows f, Rows fields, int n) {
    for (int x = 0; x < n; x += width) {
      const auto m = Physics::moments(load(f, x, n));
      m.density.store(fields[0] + x, n - x);
      if (!rules.has_momentum) continue;
      const Pack inverse = Pack(1.0) / Physics::inertia(rules, m.density);
      ENSKOG_UNROLL for (int a = 0; a < d; ++a) {
        mul_add(m.momentum[a], inverse, 0.5 * rules.acceleration[a])
            .store(fields[1 + a] + x, n - x);
      }
    }
  }

  static void equilibrium(const NodeRules& rules, ConstRows fields, Rows f, int n) {
    for (int x = 0; x < n; x += width) {
      typename Physics::Moments m{Pack::load(fields[0] + x, n - x), {}};
      ENSKOG_UNROLL for (int a = 0; a < d; ++a) {
        const Pack velocity = rules.has_momentum ? Pack::load(fields[1 + a] + x, n - x) : 0.0;
        m.momentum[a] =
            Physics::inertia(rules, m.density) * (velocity - 0.5 * rules.acceleration[a]);
      }
      const Populations result = Physics::equilibrium(rules, m);
      ENSKOG_UNROLL for (int i = 0; i < q; ++i) result[i].store(f[i] + x, n - x);
    }
  }

  static void add_nonequilibrium(const NodeRules& shared_rules, ConstRows rows, double weight,
                                 Rows sum, bool fresh, int n) {
    const NodeRules rules = shared_rules;
    for (int x = 0; x < n; x += width) {
      const Populations f = load(rows, x, n);
      const Populations relaxed = Physics::equilibrium(rules, Physics::moments(f));
      ENSKOG_UNROLL for (int i = 0; i < q; ++i) {
        const Pack so_far = fresh ? 0.0 : Pack::load(sum[i] + x, n - x);
        mul_add(f[i] - relaxed[i], weight, so_far).store(sum[i] + x, n - x);
      }
    }
  }

  template <Collision Operator>
  static Kernels with(bool forced) {
    return {forced ? collide<Operator, true> : collide<Operator, false>, restrict, equilibrium,
            add_nonequilibrium};
  }

  static Kernels select(const NodeRules& rules) {
    if constexpr (Physics::set.has_diagonals()) {
      if (rules.collision == Collision::regularized) {
        return with<Collision::regularized>(rules.forced);
      }
    }
    return rules.collision == Collision::trt ? with<Collision::trt>(rules.forced)
                                             : with<Collision::bgk>(rules.forced);
  }
};

template <std::size_t Index = 0>
Kernels select(VelocitySet lattice, const NodeRules& rules) {
  constexpr auto candidate = static_cast<VelocitySet>(Index);
  if constexpr (Index + 1 < stencils.size()) {
    if (lattice != candidate) return select<Index + 1>(lattice, rules);
  }
  return RowKernels<candidate>::select(rules);
}

/// Runs a program for the `packs` Packs at the start of `input` and of each register.
constexpr int packs = width == 8 ? 8 : 4;
ENSKOG_INLINE void run_sums(const StencilProgram& program, const double* input, double* registers) {
  std::array<Pack, packs> total{};
  const StencilProgram::Term* term = program.terms.data();
  for (const StencilProgram::Sum& sum : program.sums) {
    const double* source = sum.reads_input ? input : registers;
    std::array<Pack, packs> inner{};
    for (const auto* end = term + sum.terms; term != end; ++term) {
      ENSKOG_UNROLL for (int k = 0; k < packs; ++k) {
        inner[k] =
            mul_add(Pack::load(source + term->offset + (k * width)), term->coefficient, inner[k]);
      }
    }
    if (sum.factor == StencilProgram::none) {
      ENSKOG_UNROLL for (int k = 0; k < packs; ++k) total[k] = total[k] + inner[k];
    } else {
      const double* factor = registers + (sum.factor * StencilProgram::block);
      ENSKOG_UNROLL for (int k = 0; k < packs; ++k) {
        total[k] = mul_add(inner[k], Pack::load(factor + (k * width)), total[k]);
      }
    }
    if (sum.target != StencilProgram::none) {
      ENSKOG_UNROLL for (int k = 0; k < packs; ++k) {
        total[k].store(registers + (sum.target * StencilProgram::block) + (k * width));
        total[k] = 0.0;
      }
    }
  }
}

void evaluate(const StencilProgram& program, const double* input, ConstRows locals,
              double* registers, Rows output, int n) {
  constexpr int block = StencilProgram::block;
  for (int start = 0; start < n; start += packs * width) {
    const int count = n - start < packs * width ? n - start : packs * width;
    for (int r = 0; r < program.locals; ++r) {
      for (int x = 0; x < count; x += width) {
        Pack::load(locals[r] + start + x, count - x).store(registers + (r * block) + x);
      }
    }
    run_sums(program, input + start, registers);
    for (int r = program.first_result; r < program.registers; ++r) {
      double* to = output[r - program.first_result] + start;
      for (int x = 0; x < count; x += width) {
        const Pack result = Pack::load(registers + (r * block) + x);
        (Pack::load(to + x, count - x) + result).store(to + x, count - x);
      }
    }
  }
}

void scale(Rows rows, int count, double factor, std::size_t n) {
  const std::size_t piece = count == 1 ? n : 32;
  for (std::size_t first = 0; first < n; first += piece) {
    for (int i = 0; i < count; ++i) {
      double* const values = rows[i] + first;
      _Pragma("GCC unroll 4") for (std::size_t x = 0; x < piece; x += width) {
        (Pack::load(values + x) * factor).store(values + x);
      }
    }
  }
}

}  // namespace

extern const InstructionSet instruction_set{ENSKOG_TARGET_NAME, select<>, evaluate, scale};

}  // namespace enskog::ENSKOG_TARGET
