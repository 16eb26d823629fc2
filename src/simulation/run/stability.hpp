#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "enskog/simulation/observer.hpp"
#include "simulation/run/physics_check.hpp"
#include "simulation/run_state.hpp"

namespace enskog {

/// Ends a run that has blown up, with an Error that names the step and the node. It shows each
/// sound state to the check of the physics.
class StabilityCheck final : public Observer {
 public:
  /// Keeps references.
  StabilityCheck(const RunState& state, PhysicsCheck& physics)
      : state_(&state), physics_(&physics) {}

  /// Checks the state at this step, once. Whatever writes a file calls it first. Collective.
  void require_sound();

  /// Whether the flow is so fast that it is blowing up, though its values are still of a sane size.
  [[nodiscard]] bool is_blowing_up() const { return is_blowing_up_; }

  /// A sentence for the end of the Error, on where the last good state is.
  void set_way_back(std::string sentence) { way_back_ = std::move(sentence); }

  std::optional<Stop> observe(const Simulation& simulation) override;
  [[nodiscard]] std::int64_t next_step(std::int64_t step) const override;
  [[nodiscard]] bool observes_every_pause() const override { return true; }

 private:
  const RunState* state_;
  PhysicsCheck* physics_;
  std::optional<std::int64_t> sound_step_;
  bool is_blowing_up_ = false;
  std::string way_back_;
};

}  // namespace enskog
