// Measures the Relaxation of a stepper that is known only by what it does.

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numbers>

#include "base/indexing.hpp"
#include "lifting/checks.hpp"
#include "lifting/constrained_runs/relaxation.hpp"
#include "lifting/norms.hpp"
#include "parallel/collective.hpp"

namespace enskog {
namespace {

/// Of a population. This push is far above the rounding of floats, and J is needed to 1% only.
constexpr double jacobian_push = 1e-3;
/// Of a population. This push moves a float by a few units, and its square is a double's rounding.
constexpr double rounding_push = 3e-7;
/// Of a node's norm: between the square of that push and the rounding of floats that hold f - w.
constexpr double single_precision_rounding = 1e-11;
/// J is the median over so many nodes, which leaves out walls, inlets and interfaces.
constexpr int jacobian_samples = 255;

/// Steps once from the equilibrium with a uniform push added.
class Probe {
 public:
  /// The golden ratio spreads the samples over the whole grid, however that is cut.
  explicit Probe(TrialRuns& runs) : runs_(runs) {
    const Box& box = runs.grid().local();
    const auto solid = runs.stepper().solid();
    for (int sample = 0; sample < jacobian_samples; ++sample) {
      const double share = std::fmod((sample + 1) * std::numbers::phi, 1.0);
      const auto place = static_cast<std::size_t>(share * static_cast<double>(runs.grid().nodes()));
      const Index3 at = Box{{}, runs.grid().size()}.position(place) - box.offset;
      const auto is_inside = [&](int axis) { return at[axis] >= 0 && at[axis] < box.extent[axis]; };
      if (!is_inside(0) || !is_inside(1) || !is_inside(2)) continue;
      const std::size_t node = box.index(at[0], at[1], at[2]);
      if (solid.empty() || solid[node] == 0) samples_.emplace(node, sample);
    }
  }

  struct Response {
    /// At each node, a sum of N after the step, with unequal weights.
    Field digest;
    /// For each sample: N before the step, N after it, and 1 if the sample is fluid.
    Matrix sampled;
    bool holds_floats = true;
  };

  Response operator()(std::span<const double> push) {
    const int q = runs_.components();
    const int n = runs_.row_length();
    Response result{allocate(runs_.grid(), 1), Matrix(jacobian_samples, (2 * q) + 1)};
    const auto start = [&](std::size_t node, Rows f) {
      for (int i = 0; i < q; ++i) std::fill_n(f[i], n, push[i]);
      runs_.add_equilibrium(node, f);
    };
    runs_.run(1, Held::nothing, start, [&](int time, std::size_t node, Rows f) {
      const ConstRows part = runs_.nonequilibrium(node, f);
      for (auto at = samples_.lower_bound(node); at != samples_.lower_bound(node + n); ++at) {
        for (int i = 0; i < q; ++i)
          result.sampled(at->second, (time * q) + i) = part[i][at->first - node];
        result.sampled(at->second, 2 * q) = 1.0;
      }
      if (time == 0) return;
      result.holds_floats = result.holds_floats && are_floats({f[0], f[0] + n});
      for (int i = 0; i < q; ++i) {
        const double weight = std::sqrt((i + 1.0) / q);
        for (int x = 0; x < n; ++x) result.digest[0][node + x] += weight * part[i][x];
      }
    });
    sum(runs_.grid().comm(), result.sampled.values());
    return result;
  }

 private:
  TrialRuns& runs_;
  std::multimap<std::size_t, int> samples_;  ///< by their nodes
};

/// The q x q slopes that one sample has seen, at the time 0 or 1.
Matrix slopes_at(const std::vector<Matrix>& columns, int sample, int time) {
  const auto q = static_cast<int>(columns.size());
  Matrix slopes(q, q);
  for (int column = 0; column < q; ++column) {
    for (int i = 0; i < q; ++i) slopes(i, column) = columns[column](sample, (time * q) + i);
  }
  return slopes;
}

/// Entry by entry.
Matrix median_of(const std::vector<Matrix>& matrices) {
  Matrix median = matrices.front();
  for (std::size_t entry = 0; entry < median.values().size(); ++entry) {
    std::vector<double> values;
    for (const Matrix& matrix : matrices) {
      if (std::isfinite(matrix.values()[entry])) values.push_back(matrix.values()[entry]);
    }
    std::ranges::sort(values);
    if (!values.empty()) median.values()[entry] = values[values.size() / 2];
  }
  return median;
}

/// Populations that are stored as f - w are near zero, but act like the change that scaling the
/// fields brings. So the size of a population is the larger of the two.
double population_size(TrialRuns& runs) {
  const Field& given = runs.fields();
  Field scaled = given.clone();
  for (double& value : flat(scaled)) value *= 1.0 + jacobian_push;
  const double change = root_mean_over_fluid(runs.stepper(), runs.change_fields(scaled)[0]);
  runs.change_fields(given);
  return std::max(change / jacobian_push, runs.equilibrium_norm());
}

Relaxation measure_relaxation(TrialRuns& runs) {
  const int q = runs.components();
  Probe probe(runs);
  std::vector<double> push(q);
  const Probe::Response unpushed = probe(push);
  check_finite(runs.stepper(), unpushed.digest, "one step from the equilibrium: component");
  double size = population_size(runs);
  if (size == 0.0) size = 1.0;
  const double population = size / std::sqrt(q);
  // The root mean square of a + b - 2 unpushed.
  const auto curvature = [&](const Field& a, const Field& b) {
    double squares = 0.0;
    for (std::size_t node = 0; node < a.nodes(); ++node) {
      squares += std::pow(a[0][node] + b[0][node] - (2.0 * unpushed.digest[0][node]), 2);
    }
    return std::sqrt(sum(runs.grid().comm(), squares) / fluid_nodes(runs.stepper()));
  };

  std::ranges::fill(push, rounding_push * population);
  const Field ahead = probe(push).digest;
  std::ranges::fill(push, -rounding_push * population);
  const double rounding = curvature(ahead, probe(push).digest) / std::sqrt(3.0);

  std::vector<Matrix> columns;
  for (int column = 0; column < q; ++column) {
    std::ranges::fill(push, 0.0);
    push[column] = jacobian_push * population;
    columns.push_back((1.0 / push[column]) * (probe(push).sampled - unpushed.sampled));
  }
  std::vector<Matrix> projections;
  std::vector<Matrix> jacobians;
  for (int sample = 0; sample < jacobian_samples; ++sample) {
    if (unpushed.sampled(sample, 2 * q) == 0.0) continue;
    projections.push_back(slopes_at(columns, sample, 0));
    jacobians.push_back(slopes_at(columns, sample, 1));
  }
  if (projections.empty()) throw input_error("too few nodes are fluid to measure the step on");
  // Only a node's own projection leaves no conserved moments, so the most typical one is taken.
  const Matrix typical = median_of(projections);
  const Matrix projection = std::ranges::min(
      projections, {}, [&](const Matrix& own) { return (own - typical).largest_magnitude(); });
  const Matrix jacobian = median_of(jacobians);

  std::ranges::fill(push, 0.0);
  const Probe::Response again = probe(push);
  const bool is_single = rounding > single_precision_rounding * size;
  // Hidden state can pass for rounding, so only floats themselves excuse it.
  const auto hidden_state =
      hidden_state_fault(curvature(again.digest, unpushed.digest) / size,
                         !any(runs.grid().comm(), !again.holds_floats) && is_single);
  if (hidden_state && runs.is_general()) throw input_error("{}", *hidden_state);
  try {
    Relaxation result(projection, jacobian, runs.fields().components());
    result.size = size;
    result.is_single_precision = is_single;
    result.rounding = is_single ? rounding : std::numeric_limits<double>::epsilon() * size;
    result.hidden_state = hidden_state;
    return result;
  } catch (const Error& error) {
    if (!hidden_state) throw;
    throw input_error("{}. As a result, {}", *hidden_state, error.what());
  }
}

}  // namespace

Relaxation find_relaxation(TrialRuns& runs, Stepper& stepper) {
  if (engine_of(stepper) == nullptr) return measure_relaxation(runs);
  Relaxation result{Linearisation(stepper)};
  result.size = runs.equilibrium_norm();
  result.rounding = std::numeric_limits<double>::epsilon() * result.size;
  return result;
}

}  // namespace enskog
