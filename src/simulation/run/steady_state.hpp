#pragma once

#include <cstdint>
#include <optional>

#include "enskog/simulation/observer.hpp"
#include "simulation/run_state.hpp"

namespace enskog {

/// Finishes a run once the velocity changes by at most a share of its 2-norm in 1000 steps, or has
/// changed at that rate over each of the last two intervals. For a model that diffuses, the density
/// counts. A carried scalar must settle too. What it has seen is in the state's record, and so
/// survives a resume.
class SteadyState final : public Observer {
 public:
  static constexpr std::int64_t span = 1000;
  static constexpr std::int64_t interval = 100;

  /// Keeps a reference.
  SteadyState(RunState& state, double tolerance)
      : Observer(interval), state_(&state), tolerance_(tolerance) {}

  std::optional<Stop> observe(const Simulation& simulation) override;

  /// The last relative change in 1000 steps; nothing before there is one.
  [[nodiscard]] std::optional<double> change() const;
  [[nodiscard]] bool is_steady() const { return state_->record.settling.change <= tolerance_; }

 private:
  void look();

  RunState* state_;
  double tolerance_;
};

}  // namespace enskog
