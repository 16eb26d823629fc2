#include "lifting/norms.hpp"

#include <array>
#include <cmath>

#include "enskog/lifting/lift.hpp"
#include "lattice/row_ops.hpp"
#include "parallel/collective.hpp"

namespace enskog {
namespace {

/// Four sums side by side, which the compiler turns into vector code.
double sum_of_squares(ConstRows rows, int components, int n) {
  std::array<double, 4> sums{};
  for (int i = 0; i < components; ++i) {
    const double* row = rows[i];
    int x = 0;
    for (; x + 4 <= n; x += 4) {
      for (int k = 0; k < 4; ++k) sums[k] += row[x + k] * row[x + k];
    }
    for (; x < n; ++x) sums[0] += row[x] * row[x];
  }
  return sums[0] + sums[1] + sums[2] + sums[3];
}

}  // namespace

StateNorms norms(const Stepper& stepper, const Field& state) {
  const int q = state.components();
  RowOps ops(stepper);
  Field scratch(q, run_length);
  RowCursor f(state);
  RowCursor cursor(scratch);
  const Rows rest = cursor.at(0);
  std::array<double, 2> sums{};
  for_each_run(state.nodes(), [&](std::size_t first, int n) {
    ops.add_nonequilibrium(f.at(first), 1.0, rest, true, n);
    ops.fill_solid(first, rest, ops.zeros(), n);
    sums[0] += sum_of_squares(f.at(first), q, n);
    sums[1] += sum_of_squares(rest, q, n);
  });
  sum(stepper.decomposition().comm(), sums);
  return {std::sqrt(sums[0]), std::sqrt(sums[1])};
}

void reset_fields(const Stepper& stepper, const Field& fields, Field& state) {
  RowOps ops(stepper);
  Field scratch(state.components(), run_length);
  RowCursor given(fields);
  RowCursor f(state);
  RowCursor result(scratch);
  for_each_run(state.nodes(), [&](std::size_t first, int n) {
    ops.equilibrium(given.at(first), result.at(0), n);
    ops.add_nonequilibrium(f.at(first), 1.0, result.at(0), false, n);
    ops.fill_solid(first, result.at(0), ops.state_at_rest(), n);
    for (int i = 0; i < state.components(); ++i)
      std::copy_n(scratch[i].data(), n, &state[i][first]);
  });
}

double lifting_error(const Stepper& stepper, const Field& state, const Field& reference) {
  const Decomposition& grid = stepper.decomposition();
  const auto q = static_cast<int>(stepper.velocities().size());
  check_shape(grid, state, q, "the state");
  check_shape(grid, reference, q, "the reference");
  const auto solid = stepper.solid();
  double squared = 0.0;
  for (int i = 0; i < q; ++i) {
    for (std::size_t node = 0; node < state.nodes(); ++node) {
      const double difference = state[i][node] - reference[i][node];
      if (solid.empty() || solid[node] == 0) squared += difference * difference;
    }
  }
  return std::sqrt(sum(grid.comm(), squared)) / norms(stepper, reference).nonequilibrium;
}

}  // namespace enskog
