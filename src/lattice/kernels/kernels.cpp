// Compiled once for each instruction set.

#include "lattice/kernels/kernels.hpp"

#include <algorithm>

#include "lattice/kernels/pack.hpp"
#include "model/collider.hpp"

namespace enskog::ENSKOG_TARGET {
namespace {

template <VelocitySet Lattice>
struct RowKernels {
  using Physics = Node<Lattice, Pack>;
  using Populations = typename Physics::Populations;
  static constexpr int q = Physics::q;
  static constexpr int d = Physics::d;

  static constexpr int pairs = Physics::pairs;
  using Relaxation = Collider<Lattice, Pack, Collision::bgk, false>;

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

    auto node = collider.prepare(Whole{0}.of(row.data()));
    for (std::ptrdiff_t x = 0; x < n; x += width) {
      if (upcoming != nullptr) {
        ENSKOG_UNROLL for (int k = 0; k < upcoming_rows * width; k += line) {
          __builtin_prefetch(upcoming + (upcoming_rows * x) + k, 0, 2);
        }
      }
      const auto next = collider.prepare(Whole{x + width}.of(row.data()));
      const auto f = [&](int i) ENSKOG_INLINE_LAMBDA { return Whole{x}.stream(row[i]); };
      collider.relax_rest(node, f(0)).store(row[0] + x);
      ENSKOG_UNROLL for (int i = 1; i <= pairs; ++i) {
        Pack ahead = f(i);
        Pack back = f(i + pairs);
        collider.relax_pair(node, i, ahead, back);
        ahead.store(row[i + pairs] + x);
        back.store(row[i] + x);
      }
      node = next;
    }
    for (int i = 0; i < spilling; ++i) beyond[i].store(rows[i] + n);
  }

  static void restrict(const NodeRules& shared_rules, ConstRows f, Rows fields, int n) {
    const NodeRules rules = shared_rules;  // a local copy cannot alias the stores
    for_each_pack(n, [&](auto at) ENSKOG_INLINE_LAMBDA {
      const auto m = Physics::moments(at.of(f));
      at.store(m.density, fields[0]);
      if (!rules.has_momentum) return;
      const Pack inverse = Pack(1.0) / Physics::inertia(rules, m.density);
      ENSKOG_UNROLL for (int a = 0; a < d; ++a) {
        at.store(mul_add(m.momentum[a], inverse, 0.5 * rules.acceleration[a]), fields[1 + a]);
      }
    });
  }

  static void equilibrium(const NodeRules& rules, ConstRows fields, Rows f, int n) {
    const Relaxation relaxation(rules.mixing(0.0, 1.0));
    for_each_pack(n, [&](auto at) ENSKOG_INLINE_LAMBDA {
      typename Physics::Moments m{at.load(fields[0]), {}};
      ENSKOG_UNROLL for (int a = 0; a < d; ++a) {
        const Pack velocity = rules.has_momentum ? at.load(fields[1 + a]) : 0.0;
        m.momentum[a] =
            Physics::inertia(rules, m.density) * (velocity - 0.5 * rules.acceleration[a]);
      }
      const auto node = relaxation.prepare_for(m);
      at.store(relaxation.relax_rest(node, 0.0), f[0]);
      ENSKOG_UNROLL for (int i = 1; i <= pairs; ++i) {
        Pack ahead = 0.0;
        Pack back = 0.0;
        relaxation.relax_pair(node, i, ahead, back);
        at.store(ahead, f[i]);
        at.store(back, f[i + pairs]);
      }
    });
  }

  static void add_nonequilibrium(const NodeRules& rules, ConstRows f, double weight, Rows sum,
                                 bool fresh, int n) {
    const Relaxation relaxation(rules.mixing(weight, -weight));
    for_each_pack(n, [&](auto at) ENSKOG_INLINE_LAMBDA {
      const auto add = [&](Pack value, int i) ENSKOG_INLINE_LAMBDA {
        at.look_ahead(sum[i]);
        at.store(fresh ? value : value + at.load(sum[i]), sum[i]);
      };
      const auto node = relaxation.prepare(at.of(f));
      add(relaxation.relax_rest(node, at.stream(f[0])), 0);
      ENSKOG_UNROLL for (int i = 1; i <= pairs; ++i) {
        Pack ahead = at.stream(f[i]);
        Pack back = at.stream(f[i + pairs]);
        relaxation.relax_pair(node, i, ahead, back);
        add(ahead, i);
        add(back, i + pairs);
      }
    });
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

/// A program's instructions are decoded once for this many Packs.
constexpr int packs = std::min(8, StencilProgram::block / width);

ENSKOG_INLINE void run_sum(const StencilProgram::Sum& sum, const StencilProgram::Term*& term,
                           const StencilProgram::Product*& product, const double* input,
                           double* registers) {
  std::array<Pack, packs> total{};
  const auto update = [&](auto value) ENSKOG_INLINE_LAMBDA {
    ENSKOG_UNROLL for (int k = 0; k < packs; ++k) total[k] = value(total[k], Whole{k * width});
  };
  const double* const source = sum.reads_input ? input : registers;
  for (const auto* end = term + sum.terms; term != end; ++term) {
    update([&](Pack so_far, Whole at) {
      return mul_add(at.load(source + term->offset), term->coefficient, so_far);
    });
  }
  for (const auto* end = product + sum.products; product != end; ++product) {
    update([&](Pack so_far, Whole at) {
      return mul_add(at.load(registers + product->first) * product->coefficient,
                     at.load(registers + product->second), so_far);
    });
  }
  if (sum.factor != StencilProgram::none) {
    const double* const factor = registers + (sum.factor * StencilProgram::block);
    update([&](Pack so_far, Whole at) { return so_far * at.load(factor); });
  }
  double* const target = registers + (sum.target * StencilProgram::block);
  ENSKOG_UNROLL for (int k = 0; k < packs; ++k) total[k].store(target + (k * width));
}

void evaluate(const StencilProgram& program, const double* input, ConstRows locals, ConstRows base,
              Rows output, int n) {
  double* const registers = program.storage.data();
  constexpr int block = StencilProgram::block;
  const auto upcoming = static_cast<int>(program.upcoming.size());
  const int results = program.registers - program.first_result;
  for (int start = 0; start < n; start += packs * width) {
    const int count = n - start < packs * width ? n - start : packs * width;
    for (int r = 0; r < program.locals; ++r) {
      for_each_pack(
          count, [&](auto at) { at.store(at.load(locals[r] + start), registers + (r * block)); });
    }
    const StencilProgram::Term* term = program.terms.data();
    const StencilProgram::Product* product = program.products.data();
    int fetched = 0;
    for (const StencilProgram::Sum& sum : program.sums) {
      if (fetched < results + upcoming) {  // each sum hides one wait for the memory
        const double* row =
            fetched < results ? output[fetched] : input + program.upcoming[fetched - results];
        for (int x = 0; x < count; x += line) __builtin_prefetch(row + start + x, 0, 2);
        ++fetched;
      }
      run_sum(sum, term, product, input + start, registers);
    }
    for (int r = 0; r < results; ++r) {
      const double* const from = base[r] + start;
      const double* const result = registers + ((program.first_result + r) * block);
      double* const to = output[r] + start;
      for_each_pack(count, [&](auto at) { at.store(at.load(from) + at.load(result), to); });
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
