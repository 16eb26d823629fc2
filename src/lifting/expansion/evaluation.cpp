// Lifting by an expansion, f_i = f_eq_i + sum over k of a_ik phi_k, in one pass of differences
// phi_k over the fields. The coefficients come from fitting.cpp or chapman_enskog.cpp.

#include <algorithm>
#include <cmath>

#include "lifting/expansion/chapman_enskog.hpp"
#include "lifting/expansion/stencil_pass.hpp"
#include "lifting/methods.hpp"
#include "parallel/collective.hpp"

namespace enskog {
namespace {

/// This far beyond the fitted range, the first term that the fit leaves out has about doubled.
constexpr double harmless_excess = 1.2;

void warn_outside_range(const StencilPass& pass, const Expansion& expansion, LiftReport& report) {
  if (std::isinf(expansion.fitted_speed) && std::isinf(expansion.fitted_gradient)) return;
  const StencilPass::Range range = pass.range();
  const auto compare = [&](const char* what, double found, double fitted) {
    if (found <= harmless_excess * fitted) return;
    report.warnings.push_back(
        text("the {} reaches {} in lattice units, outside the range up to {} that the coefficients "
             "were fitted on: `method` auto checks its own error",
             what, found, fitted));
  };
  compare("speed", range.speed, expansion.fitted_speed);
  compare("gradient", range.gradient, expansion.fitted_gradient);
}

}  // namespace

Lifted lift_by_expansion(Stepper& stepper, const Field& fields, const Expansion& expansion) {
  const Decomposition& grid = stepper.decomposition();
  StencilPass pass(stepper, stepper.faces(), fields, expansion);
  Lifted result{allocate(grid, static_cast<int>(expansion.velocities.size())), {}};
  warn_outside_range(pass, expansion, result.report);

  Expansion first_order;
  if (!pass.near_wall().empty()) {
    const Linearisation model(stepper);
    first_order = chapman_enskog(model, 1);
    result.report.lbm_steps = model.steps;
    const auto count = [&](std::span<const std::uint8_t> flags) {
      return sum(grid.comm(),
                 static_cast<double>(flags.size() - std::count(flags.begin(), flags.end(), 0)));
    };
    const double solid = count(stepper.solid());
    result.report.warnings.push_back(
        text("{} fluid nodes lie too near a wall for the stencils, and fall back to first order "
             "with one-sided differences: `method` auto is accurate there too",
             static_cast<std::int64_t>(count(pass.near_wall()) - solid)));
  }
  pass.lift(expansion, first_order, result.state, true);
  return result;
}

Field first_order_state(Stepper& stepper, const Field& fields) {
  const Expansion first_order = chapman_enskog(Linearisation(stepper), 1);
  Field state = allocate(stepper.decomposition(), static_cast<int>(first_order.velocities.size()));
  StencilPass(stepper, stepper.faces(), fields, first_order).lift(first_order, first_order, state);
  return state;
}

}  // namespace enskog
