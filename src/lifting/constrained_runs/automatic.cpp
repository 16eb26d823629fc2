// The method `automatic`: the iteration v <- v - r of Constrained Runs (Gear, Kaper, Kevrekidis and
// Zagaris, SIAM J. Appl. Dyn. Syst. 4, 2005), with the residuals r of relaxation.hpp.
//
// 1. Order 0, from the equilibrium. Each iteration takes a digit off the error of long waves.
// 2. Short waves, which walls and turbulence make, fall only by the collision's own decay, and no
//    polynomial beats that. If any are left, one long run with held fields lets them decay.
// 3. Rising orders then add the part of v that its change in time brings, while their residuals
//    fall.
//
// After n steps a node depends only on those within n. So a flaw spoils nothing further away, as
// long as the long run is not taken there.

#include <algorithm>
#include <cmath>
#include <memory>

#include "lifting/constrained_runs/diagnosis.hpp"
#include "lifting/constrained_runs/search.hpp"
#include "lifting/methods.hpp"
#include "parallel/collective.hpp"
#include "prepare/lone_values.hpp"
#include "prepare/noise.hpp"

namespace enskog {
namespace {

/// First order errs by more than this on all but the smoothest flows, on which no order fails.
constexpr double least_error_of_first_order = 1e-2;
/// A node whose own estimate is below this has been spared by whatever made them fail.
constexpr double sound_error = 1e-3;
/// A state is better than first order if it lies further from it than twice its error, which may be
/// three times the estimate.
constexpr double sure_distance = 6.0;
/// Fields that have been through a state and back differ by a few roundings of the density.
constexpr double restriction_rounding = 1e-14;

/// Whether the fields from `first` on are the same at all fluid nodes. Collective.
bool are_uniform(const Stepper& stepper, const Field& fields, int first) {
  const auto solid = stepper.solid();
  // A diffusing quantity has any scale.
  const double allowed = fields.components() > 1 ? restriction_rounding : 0.0;
  std::vector<double> extremes(2 * fields.components(), -INFINITY);  // highest, and minus lowest
  bool varies = false;
  for (int k = first; k < fields.components(); ++k) {
    double& highest = extremes[2 * k];
    double& minus_lowest = extremes[(2 * k) + 1];
    for (std::size_t node = 0; node < fields.nodes() && !varies; ++node) {
      if (!solid.empty() && solid[node] != 0) continue;
      highest = std::max(highest, fields[k][node]);
      minus_lowest = std::max(minus_lowest, -fields[k][node]);
      varies = highest + minus_lowest > allowed;
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, extremes.data(), static_cast<int>(extremes.size()), MPI_DOUBLE,
                MPI_MAX, stepper.decomposition().comm());
  for (int k = first; k < fields.components(); ++k) {
    if (extremes[2 * k] + extremes[(2 * k) + 1] > allowed) return false;
  }
  return true;
}

bool has_no_stress(const Stepper& stepper, const Field& fields) {
  return fields.components() > 1 && are_uniform(stepper, fields, 1);
}

/// Constrained Runs take noise and wrong values for flow, and spread them. So v is found from
/// mended fields, and the given ones get only their equilibrium. Collective.
Flaws mend(TrialRuns& runs, Field& mended) {
  const Stepper& stepper = runs.stepper();
  Flaws flaws;
  flaws.lone_values = mend_lone_values(stepper, runs.fields(), mended);
  const Field& fields = flaws.lone_values > 0 ? mended : runs.fields();
  std::vector<double> noise = measure_noise(stepper, fields);
  for (int k = 0; k < fields.components(); ++k) {
    if (noise[k] == 0.0) continue;
    double largest = 0.0;
    for (const double value : fields[k]) largest = std::fmax(largest, std::abs(value));
    if (noise[k] < restriction_rounding * maximum(runs.grid().comm(), largest)) noise[k] = 0.0;
  }
  flaws.noise = *std::ranges::max_element(noise);
  if (flaws.noise > 0.0) mended = without_noise(stepper, fields, noise);
  if (mended.components() == 0) return flaws;
  flaws.squares = runs.change_fields(mended);
  flaws.error = root_mean_over_fluid(stepper, flaws.squares[0]);
  return flaws;
}

/// Where Constrained Runs have failed, replaces their state by a simpler one, and returns its name.
/// Collective.
std::optional<std::string> fall_back(Stepper& stepper, const Field& fields, Findings& found,
                                     std::span<const double> squares, Field& state) {
  if (found.error < least_error_of_first_order * found.size) return std::nullopt;
  if (has_no_stress(stepper, fields)) {
    state = equilibrium_state(stepper, fields);
    found.is_misfit = true;
    return "the equilibrium";
  }
  if (found.is_local) return std::nullopt;
  Field first_order = first_order_state(stepper, fields);
  const double distance =
      fluid_distance(stepper, first_order, state) / std::sqrt(fluid_nodes(stepper));
  if (distance > sure_distance * found.error) return std::nullopt;
  const double size = norms(stepper, first_order).nonequilibrium / std::sqrt(fluid_nodes(stepper));
  const double sound = sound_error * size * root_mean_over_fluid(stepper, squares) / found.error;
  for (int i = 0; i < state.components(); ++i) {
    for (std::size_t node = 0; node < state.nodes(); ++node) {
      if (!(squares[node] < sound * sound)) state[i][node] = first_order[i][node];
    }
  }
  found.error = distance;
  return "first order where Constrained Runs fail";
}

}  // namespace

Lifted lift_automatically(Stepper& stepper, const Field& fields, const LiftOptions& options,
                          bool is_standard) {
  if (is_standard && are_uniform(stepper, fields, 0)) {
    Lifted result{equilibrium_state(stepper, fields), {}};
    result.report = report_without_error(stepper, options);
    return result;
  }
  TrialRuns runs(stepper, fields, options.progress);
  const Relaxation relaxation = find_relaxation(runs, stepper);
  const bool is_lattice = engine_of(stepper) != nullptr;
  Iteration iteration(runs, is_lattice && iterates_in_floats(fields.components(), options));
  auto search = std::make_unique<Search>(iteration, relaxation, options, 0.0);
  bool is_smooth = search->settle();
  if (is_smooth) search->raise_order();

  Field mended;
  Flaws flaws;
  const double wanted = options.tolerance * search->findings().size;
  if (!is_smooth || search->findings().error > wanted) flaws = mend(runs, mended);
  if (flaws.error * relaxation.noise_gain(search->findings().order + 2) > wanted) {
    iteration.restart();
    search = std::make_unique<Search>(iteration, relaxation, options, flaws.error_of_noise());
    is_smooth = search->settle();
    if (is_smooth) search->raise_order();
  }
  if (!is_smooth) {
    // Short waves in a fluid that has not begun to move have no past in which to decay.
    if (!is_lattice || !has_no_stress(stepper, fields)) search->let_short_waves_decay();
    search->raise_order();
  }
  if (mended.components() > 0) runs.change_fields(fields);

  Findings found = search->findings();
  Lifted result{iteration.finish(), {}};
  // What a guessed rule at open nodes leaves, first order has too.
  const bool may_fail = is_lattice && (found.is_misfit || !runs.has_open_nodes());
  const auto simpler = may_fail
                           ? fall_back(stepper, fields, found, iteration.squares(), result.state)
                           : std::nullopt;
  result.report = diagnose(runs, relaxation, options, found, flaws, iteration.squares());
  if (simpler) result.report.description = *simpler;
  if (found.is_misfit && result.report.warnings.empty()) {
    result.report.description += ", for a start without a past: no run has led to these fields";
  }
  return result;
}

}  // namespace enskog
