#include "simulation/run/wall_clock.hpp"

#include <algorithm>
#include <limits>

#include "parallel/collective.hpp"

namespace enskog {
namespace {

/// The cost of a pause is about that of a step or two, which this many steps hide.
constexpr double most_steps_between_pauses = 200.0;
/// In seconds. A scheduler's warning comes a minute or so before the kill.
constexpr double longest_wait = 4.0;
constexpr double shortest_wait = 0.1;

}  // namespace

WallClock::WallClock(const Stopwatch& clock, std::optional<double> limit, std::int64_t last,
                     int steps_per_pass)
    : clock_(clock),
      deadline_(limit.value_or(std::numeric_limits<double>::infinity())),
      last_(last),
      reach_(last),
      steps_per_pass_(steps_per_pass) {}

std::optional<Stop> WallClock::observe(const Simulation& simulation) {
  const double now = maximum(simulation.lattice().decomposition().comm(), clock_.seconds());
  const std::int64_t step = simulation.step();
  const bool is_first = step_ < 0;
  if (is_first) {
    // If start-up has used all the time, the run still gets a moment for up to half of its steps.
    if (now >= deadline_) reach_ = step + ((last_ - step + 1) / 2);
    deadline_ = std::max(deadline_, now + std::min(deadline_ / 2.0, 1.0));
  } else {
    seconds_per_step_ = (now - now_) / static_cast<double>(step - step_);
  }
  step_ = step;
  now_ = now;
  if (is_first || (now < deadline_ && step < reach_)) return std::nullopt;
  return Stop{"the wall time", false};
}

std::int64_t WallClock::next_step(std::int64_t step) const {
  std::int64_t steps = steps_per_pass_;
  if (seconds_per_step_) {
    const double wait = std::clamp(deadline_ - now_, shortest_wait, longest_wait);
    steps = static_cast<std::int64_t>(
        std::clamp(wait / std::max(*seconds_per_step_, 1e-9), 1.0, most_steps_between_pauses));
    if (steps > steps_per_pass_) steps -= steps % steps_per_pass_;
  }
  // A short remainder joins the steps before it.
  return reach_ - step <= steps + (steps / 4) ? reach_ : step + steps;
}

std::optional<Stop> Progress::observe(const Simulation& simulation) {
  const std::int64_t step = simulation.step();
  const double now = maximum(simulation.lattice().decomposition().comm(), watch_.seconds());
  if (now - measured_at_ >= 1.0) {
    figures_ = measure_();
    measured_at_ = now;
  }
  journal_->progress(text("step {} of {}", step, last_),
                     static_cast<double>(step - first_) / static_cast<double>(last_ - first_), now,
                     figures_);
  return std::nullopt;
}

}  // namespace enskog
