// Constrained Runs of rising order. The first residual of each order estimates the error of the one
// before it.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <iomanip>

#include "lifting/methods.hpp"
#include "lifting/noise.hpp"
#include "lifting/smoothness.hpp"
#include "parallel/collective.hpp"

namespace enskog {
namespace {
double envd(const char* n, double d) { const char* s = std::getenv(n); return s ? std::atof(s) : d; }

constexpr int first_order = -1;
constexpr int highest_rung = 10;

/// A state of the climb, and the norm of its estimated error.
struct Rung {
  int order;
  double error;
};

/// Decides, iteration by iteration, how far one rung is solved.
class RungJudge {
 public:
  /// The rung is not solved if the state that it starts from is within `target`, or is no better
  /// than `to_beat`.
  RungJudge(double target, double to_beat, std::function<void()> before_moving)
      : target_(target), to_beat_(to_beat), before_moving_(std::move(before_moving)) {}

  Verdict operator()(int iteration, double norm) {
    if (envd("TRACE", 0) > 1) std::printf("    it %d %.3g\n", iteration, norm / target_);
    norms_.push_back(norm);
    if (iteration == 0) {
      if (norm <= target_ || !(norm < to_beat_)) return Verdict::stop;
      before_moving_();
      return Verdict::go_on;
    }
    const double next = norm * std::min(1.0, norm / norms_[iteration - 1]);
    if (next <= std::max(envd("FALL", 0.01) * norms_[0], 0.3 * target_)) return Verdict::enough;
    constexpr int window = 5;
    const bool stalls = iteration >= window && norm > envd("STALL", 0.7) * norms_[iteration - window];
    return stalls || iteration >= envd("MOST", 40) ? Verdict::stop : Verdict::go_on;
  }

  [[nodiscard]] double first_norm() const { return norms_.empty() ? NAN : norms_.front(); }
  [[nodiscard]] bool moved() const { return norms_.size() > 1; }

 private:
  double target_;
  double to_beat_;
  std::function<void()> before_moving_;
  std::vector<double> norms_;
};

/// Takes a state at first order up the rungs, and leaves it at the best.
Rung climb(Stepper& stepper, const Linearisation& model, const Field& fields, const LiftOptions& options,
           StateNorms& size, Lifted& result) {
  const Decomposition& grid = stepper.decomposition();
  Field& state = result.state;
  Smoothness smoothness(stepper, model, options.smooth);
  NonlinearSolver solver(grid.comm(), flat(state), algorithm_for(options));
  Field kept;
  Rung best{first_order, INFINITY};
  for (int order = 0;; ++order) {
    const double rounding = smoothness.noise_gain(order) * size.rounding();
    const double target = std::max(options.tolerance * size.nonequilibrium, rounding);
    const double to_beat = order > highest_rung ? 0.0 : envd("GAIN", 0.7) * best.error;
    RungJudge judge(target, to_beat, [&] {
      if (order == 0) return;  // first order is cheaper to make again
      if (kept.nodes() == 0) kept = allocate(grid, state.components());
      std::ranges::copy(flat(state), kept.data());
    });
    solver.solve(smoothness.residual(order, true),
                 {.probe = (model.variables == Variables::conserved ? 1e-2 : 1e-6) * size.whole,
                  .judge = std::ref(judge)});
    if (envd("TRACE", 0) > 0) std::printf("  rung %d est %.3g steps %ld\n", order - 1, judge.first_norm() / size.nonequilibrium, smoothness.steps());
    const bool better = judge.first_norm() < best.error;
    if (better) best = {order - 1, judge.first_norm()};
    if (order == 0 && judge.moved() && best.error > 0.1 * size.nonequilibrium) size = norms(stepper, state);
    if (better && judge.moved()) continue;
    if (!better && best.order == first_order) lift_to_first_order(stepper, model, fields, state);
    if (!better && best.order != first_order) std::ranges::copy(flat(kept), state.data());
    if (best.error <= rounding && size.nonequilibrium <= 100.0 * rounding) best.error = 0.0;
    result.report.lbm_steps = model.steps + smoothness.steps();
    return best;
  }
}

/// The norm by which white noise of these sizes moves the equilibrium.
double noise_norm(const Linearisation& model, const std::vector<double>& noise, double nodes) {
  double squared = 0.0;
  for (int k = 0; k < model.equilibrium.columns(); ++k) {
    for (int i = 0; i < model.equilibrium.rows(); ++i) squared += std::pow(noise[k] * model.equilibrium(i, k), 2);
  }
  return std::sqrt(squared * nodes);
}

std::string likely_cause(const Stepper& stepper, double error, double rounding) {
  if (error < 1000.0 * rounding) return "rounding, which allows no more";
  const auto solid = stepper.solid();
  const bool walls = any(stepper.decomposition().comm(),
                         std::ranges::any_of(solid, [](auto flag) { return flag != 0; }));
  return walls ? "the walls, next to which the flow is not smooth, or an under-resolved flow"
               : "an under-resolved flow, whose shortest waves span too few nodes";
}

}  // namespace

Lifted lift_automatically(Stepper& stepper, const Field& fields, const LiftOptions& options) {
  const Decomposition& grid = stepper.decomposition();
  const Linearisation model(stepper);
  Lifted result{allocate(grid, model.collision.rows()), {}};
  lift_to_first_order(stepper, model, fields, result.state);
  StateNorms size = norms(stepper, result.state);

  const std::vector<double> noise = measure_noise(stepper, fields);
  const double noisy = noise_norm(model, noise, static_cast<double>(grid.nodes()));
  const bool filters = noisy > std::max(0.3 * options.tolerance * size.nonequilibrium, 30.0 * size.rounding());
  if (envd("TRACE", 0) > 0) std::printf("  noise %.3g\n", noisy / size.nonequilibrium);
  const Field filtered = filters ? without_noise(stepper, fields, noise) : Field();
  if (filters) {
    lift_to_first_order(stepper, model, filtered, result.state);
    size = norms(stepper, result.state);
  }
  const Rung best = climb(stepper, model, filters ? filtered : fields, options, size, result);
  reset_fields(stepper, fields, result.state);

  LiftReport& report = result.report;
  report.description = best.order == first_order ? "first order" : text("Constrained Runs of order ", best.order);
  const double error = std::hypot(best.error, filters ? noisy : 0.0);
  const double estimate = error > 0.0 ? error / std::max(size.nonequilibrium, size.rounding()) : 0.0;
  report.error_estimate = estimate;
  if (estimate <= options.tolerance) return result;
  report.warnings.push_back(text(
      "the tolerance ", options.tolerance, " is not met: the best state has an estimated error of ",
      std::setprecision(2), estimate, ". The likely cause is ",
      filters && noisy > 0.1 * best.error
          ? text("noise at the scale of the grid, of about ", *std::ranges::max_element(noise), " in lattice units")
          : likely_cause(stepper, best.error, size.rounding())));
  return result;
}

}  // namespace enskog
