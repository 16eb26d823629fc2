#include "simulation/run/steady_state.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/boundary/inflow.hpp"

namespace enskog {

std::optional<double> SteadyState::change() const {
  const double change = state_->record.settling.change;
  return std::isnan(change) ? std::nullopt : std::optional(change);
}

std::optional<Stop> SteadyState::observe(const Simulation& /*simulation*/) {
  if (state_->step() % interval == 0 && state_->step() != state_->record.settling.step) look();
  return is_steady() ? std::optional(Stop{"a steady state", true}) : std::nullopt;
}

void SteadyState::look() {
  const std::int64_t step = state_->step();
  Settling& seen = state_->record.settling;
  if (seen.step != step - interval) seen = {};
  constexpr int sums = 512;  // for a change that is right to 3%
  Sketch now = sketch_of_state(*state_->lattice, state_->view(), sums, false);
  const CarriedScalar* const scalar = state_->scalar.get();
  if (scalar != nullptr) {
    const Sketch more =
        sketch_of_values(state_->grid(), scalar->excess(state_->view())[0], sums / 4);
    now.insert(now.end(), more.begin(), more.end());
  }
  const auto change_since = [&](std::span<const double> earlier) -> double {
    if (earlier.size() != now.size()) return NAN;
    const auto of_flow = std::span(now).first(sums);
    const auto of_scalar = std::span(now).subspan(sums);
    const double scalar_change = sketch_distance(of_scalar, earlier.subspan(sums));
    const double change = sketch_distance(of_flow, earlier);
    const double norm = sketch_distance(of_flow);
    // A fluid at rest still moves by rounding, which is no change.
    const double noise = 1e-15 * std::sqrt(static_cast<double>(state_->grid().nodes()));
    const bool rests =
        state_->lattice->field_count() > 1 && change <= noise && norm <= 100.0 * noise;
    return std::max(rests || change == 0.0 ? 0.0 : change / norm,
                    scalar_change == 0.0 ? 0.0 : scalar_change / sketch_distance(of_scalar));
  };

  constexpr double intervals = 1.0 * span / interval;
  const double recent = intervals * change_since(seen.recent);
  // Two intervals, so that an oscillation does not pass at its turning point.
  seen.change = std::isnan(seen.recent_change) ? NAN : std::max(recent, seen.recent_change);
  if (step % span == 0) {
    // Noise and ringing do not add up over the span. But a period that divides it must not pass.
    const double over_span = change_since(seen.at_thousand);
    if (!std::isnan(over_span))
      seen.change = std::fmin(seen.change, std::max(over_span, recent / intervals));
    seen.at_thousand = now;
  }
  // A boundary that depends on time may only be waiting.
  if (is_steady() && coming_change(*state_->lattice) > tolerance_) seen.change = NAN;
  if (is_steady() && scalar != nullptr && scalar->coming_change() > tolerance_) seen.change = NAN;
  seen.step = step;
  seen.recent = now;
  seen.recent_change = recent;
}

}  // namespace enskog
