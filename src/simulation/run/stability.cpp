#include "simulation/run/stability.hpp"

#include "base/errors.hpp"
#include "lattice/observe.hpp"
#include "model/properties.hpp"

namespace enskog {
namespace {

/// No node whose populations are positive is faster than sqrt(3 d) times the speed of sound.
constexpr double impossible_mach = 3.0;
/// A check costs about a step, so it waits for the first pause after this many.
constexpr std::int64_t steps_between_checks = 64;
/// While a run blows up it is checked this often, to name the place before the damage spreads.
constexpr std::int64_t steps_while_blowing_up = 4;

}  // namespace

void StabilityCheck::require_sound() {
  const std::int64_t step = state_->step();
  if (sound_step_ == step) return;
  const Health health = check_health(*state_->lattice, state_->view());
  if (const auto node = health.non_finite ? health.non_finite : health.blown_up) {
    throw numerical_error(
        "the state {} at step {}, at node {}{}{}. {}{}",
        health.non_finite ? "is not finite" : "has blown up", step,
        position_text(*node, state_->grid().dimension()),
        health.non_finite ? "" : text(", where the lattice density is {}", health.density),
        sound_step_ ? text("; it was sound at step {}", *sound_step_) : "", physics_->remedy(),
        way_back_);
  }
  if (state_->scalar && !std::isfinite(state_->scalar->total())) {
    throw numerical_error(
        "the scalar is not finite at step {}: give a larger `scalar_diffusivity`, or a smaller "
        "`dx` or `dt`{}",
        step, way_back_);
  }
  const Model& model = state_->lattice->model();
  physics_->look(health);
  is_blowing_up_ = health.mach > impossible_mach && !is_linear(model);
  sound_step_ = step;
}

std::optional<Stop> StabilityCheck::observe(const Simulation& simulation) {
  if (!sound_step_ || is_blowing_up_ || simulation.step() - *sound_step_ >= steps_between_checks) {
    require_sound();
  }
  return std::nullopt;
}

std::int64_t StabilityCheck::next_step(std::int64_t step) const {
  return is_blowing_up_ ? step + steps_while_blowing_up : never;
}

}  // namespace enskog
