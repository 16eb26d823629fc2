#include "lifting/constrained_runs/search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace enskog {
namespace {

/// The share of the tolerance that each part of the error may take.
constexpr double aim = 0.5;
/// Steps of the long run for each digit of the tolerance. At the usual tolerance they take the
/// short waves of developed flows below the error of order 1, for omega up to 1.95.
constexpr double held_steps_per_digit = 13.0;
/// The whole effort for each digit, in held steps. Each term of a residual counts as two.
constexpr double effort_per_digit = 36.0;
/// Beyond it, rounding outweighs what another order gains.
constexpr int highest_useful_order = 8;

/// An iteration pays if it leaves no more than this share of the residual.
constexpr double paying_share = 0.6;
/// That for the higher orders of a smooth flow, which hides no error that they could magnify.
constexpr double smooth_paying_share = 0.8;
/// An order is solved once its residual has fallen to this share, which is about where the next
/// starts.
constexpr double solved_share = 0.15;
/// Of a residual above order 1. The whole of it overshoots on waves of six nodes or fewer.
constexpr double high_order_share = 0.7;
/// The steps that a moment may take to relax before order 0 doubles its shortest waves.
constexpr double magnifying_time = 1.5;

/// A residual of order 1 above this share of v shows fields that no run could have had. That of
/// barely resolved turbulence is a third of it.
constexpr double misfit_share = 0.1;
/// A node whose residual is this many times the median belongs to a flaw.
constexpr double flawed_over_median = 10.0;
/// The error of a stalled order over its residual, on cavities, wakes and turbulence: from 3 to 5.
constexpr double most_stalled_hiding = 4.0;

/// A term of the series that is more than this many times the last consists of magnified short
/// waves.
constexpr double most_growth = 2.5;

constexpr Level unbounded{INFINITY, INFINITY};

}  // namespace

Search::Search(Iteration& iteration, const Relaxation& relaxation, const LiftOptions& options,
               double uncertainty)
    : iteration_(iteration),
      relaxation_(relaxation),
      tolerance_(options.tolerance),
      digits_(std::max(-std::log10(options.tolerance), 1.0)),
      highest_order_(options.cr_order.value_or(highest_useful_order)),
      uncertainty_(uncertainty),
      paying_share_(paying_share) {}

bool Search::settle() {
  TimeSum sum = relaxation_.filtered_residual(0);
  sum.held = Held::fields;
  Level before = measure(sum);
  iteration_.accept();
  for (;;) {
    const Level now = measure(sum);
    // Waves of all lengths are hidden by about the geometric mean of 1 and the most. A residual
    // that hardly falls is that of the shortest ones.
    const double fall = std::max(before.mean - now.mean, before.mean / relaxation_.hiding);
    const double hiding = std::fmax(std::sqrt(relaxation_.hiding), before.mean / fall);
    const Level goal = target(0, hiding);
    found_.error = now.mean;
    accept_what_fell(now, before);
    if (pays(now, before, goal)) {
      before = now;
      continue;
    }
    if (now.mean <= goal.mean) return true;
    hidden_ = hiding * now.mean;
    found_.is_local = now.median <= goal.median;
    if (found_.is_local) rough_nodes_ = iteration_.nodes_between(goal.median, INFINITY);
    return false;
  }
}

// Where order 0 has magnified the short waves, a misfit shows only once they have decayed.
void Search::let_short_waves_decay() {
  const auto is_misfit = [&] {
    return measure(relaxation_.fast_residual(1)).mean > misfit_share * found_.size;
  };
  found_.is_misfit = !magnifies() && hidden_ > misfit_share * found_.size && is_misfit();
  if (found_.is_misfit) return;

  const double needed =
      std::log(aim * tolerance_ * found_.size / hidden_) / std::log(relaxation_.decay);
  const auto steps = static_cast<int>(
      std::ceil(std::fmin(std::fmax(needed, 1.0), held_steps_per_digit * digits_)));
  TimeSum sum{std::vector<double>(steps + 1), Held::fields_and_rim};
  sum.weights.front() = 1.0;
  sum.weights.back() = -1.0;
  short_waves_ = measure(sum).mean;
  iteration_.accept(1.0, std::move(rough_nodes_));

  // The run has also left a share of the long waves' error.
  found_.error = measure(relaxation_.fast_residual(0)).mean;
  iteration_.accept();
  // The waves that outlast n steps change by about 4 / n in each.
  hidden_ = std::min(std::pow(relaxation_.decay, steps) * short_waves_,
                     std::min(relaxation_.hiding, steps / 4.0) * found_.error);
  found_.is_misfit = magnifies() && is_misfit();
}

// The orders' first residuals are the terms of an asymptotic series, whose error is about the first
// term that is left out. One that is far larger than the last is magnified short waves instead.
void Search::raise_order() {
  Level last_start = unbounded;
  bool goes_on = true;
  for (int order = 1;; ++order) {
    const Level start = measure(relaxation_.filtered_residual(order));
    if (start.mean < most_growth * last_start.mean) found_.error = start.mean;
    const bool is_rough = short_waves_ > start.mean;
    paying_share_ = is_rough ? paying_share : smooth_paying_share;
    Level goal = target(order, 1.0);
    if (is_rough && !found_.is_local)
      goal = {std::max(goal.mean, solved_share * hidden_), INFINITY};

    if (order == 1 && found_.is_misfit) last_start = {0.0, iteration_.size().median};
    if (!goes_on || order > highest_order_ || !can_afford(order) || !pays(start, last_start, goal))
      break;
    accept_what_fell(start, last_start, order > 1 ? high_order_share : 1.0);
    found_.order = order;
    goes_on = converge(order, start, goal);
    // Short waves would swamp the next term.
    if (!goes_on && (is_rough || magnifies())) break;
    last_start = start;
  }
  if (short_waves_ > found_.error && !magnifies()) {
    found_.error *= std::min(std::sqrt(relaxation_.hiding), most_stalled_hiding);
  }
  found_.error = std::hypot(found_.error, hidden_);
}

bool Search::converge(int order, const Level& start, const Level& goal) {
  const TimeSum sum = relaxation_.filtered_residual(order);
  const Level solved{std::max(goal.mean, solved_share * start.mean),
                     std::max(goal.median, solved_share * start.median)};
  double share = order > 1 ? high_order_share : 1.0;
  bool is_damped = false;
  for (Level before = start;;) {
    const Level now = measure(sum);
    if (magnifies() && !is_damped && now.mean > before.mean && std::isfinite(now.mean)) {
      // The growth tells by how much the residual overstates the waves that it now consists of.
      share /= 1.0 + (now.mean / before.mean);
      is_damped = true;
      iteration_.accept(share);
    } else {
      found_.error = std::min(found_.error, (is_damped ? std::sqrt(share) : 1.0) * now.mean);
      accept_what_fell(now, before, share);
      if (!pays(now, before, solved) || !can_afford(order)) {
        const bool has_median = std::isfinite(goal.median);
        return !is_damped &&
               (now.mean <= solved.mean || (has_median && now.median <= solved.median));
      }
    }
    before = now;
  }
}

Level Search::measure(const TimeSum& sum) {
  const Level level = iteration_.measure(sum);
  effort_ +=
      (sum.held == Held::fields_and_rim ? 1.0 : 2.0) * static_cast<double>(sum.weights.size());
  found_.size = iteration_.size().mean;
  return level;
}

bool Search::can_afford(int order) const {
  const auto terms = static_cast<double>(relaxation_.filtered_residual(order).weights.size());
  return effort_ + (2.0 * terms) <= effort_per_digit * digits_;
}

Level Search::target(int order, double hiding) const {
  const double floor =
      std::max(relaxation_.rounding * relaxation_.noise_gain(order), aim * uncertainty_ / hiding);
  const double share = aim * tolerance_ / hiding;
  return {std::max(share * iteration_.size().mean, floor),
          std::max(share * iteration_.size().median, floor)};
}

// The median stands for less of the error, so it must fall faster.
bool Search::pays(const Level& now, const Level& before, const Level& goal) const {
  return (now.mean > goal.mean && now.mean < paying_share_ * before.mean) ||
         (now.median > goal.median && now.median < paying_share_ * paying_share_ * before.median);
}

void Search::accept_what_fell(const Level& now, const Level& before, double share) {
  if (now.mean < before.mean) {
    iteration_.accept(share);
  } else if (now.median < before.median && std::isfinite(now.mean)) {
    iteration_.accept(share, iteration_.nodes_between(0.0, flawed_over_median * now.median));
  }
}

bool Search::magnifies() const { return relaxation_.slowest > magnifying_time; }

}  // namespace enskog
