#include "simulation/setup/flow_scales.hpp"

#include <cmath>

#include "model/properties.hpp"
#include "simulation/settings/case_checks.hpp"
#include "simulation/settings/table.hpp"
#include "simulation/setup/grid_choice.hpp"

namespace enskog {
namespace {

constexpr double usual_mach = 0.1;

/// The Reynolds number of one spacing, U dx / nu, up to which a collision is usually stable. It
/// does not depend on dt. docs/units.md has the flows on which these were measured.
double stable_cell_reynolds(const Model& model, bool has_boundaries) {
  if (model.smagorinsky > 0.0 || model.collision == Collision::cumulant) return HUGE_VAL;
  if (model.collision == Collision::regularized) return has_boundaries ? 40.0 : 800.0;
  if (model.collision == Collision::trt) return has_boundaries ? 9.0 : 75.0;
  return has_boundaries ? 17.0 : 300.0;
}

void advise_on_omega(const Case& description, const Model& model, double lattice_speed,
                     bool has_boundaries, Journal& journal) {
  const double viscosity = transport_coefficient(model);
  const double cell_reynolds = lattice_speed / viscosity;
  const double limit = stable_cell_reynolds(model, has_boundaries);
  if (cell_reynolds > limit) {
    // A whole factor keeps the faces where they are.
    const double finer = std::ceil(cell_reynolds / limit);
    const bool by_resolution = one_of(description, {"dx", "resolution"}, "") == "resolution";
    const bool is_3d = dimension(model.lattice) == 3;
    journal.warn(
        "omega is {:.5g}, and the Reynolds number of one spacing is {:.3g}, but {} tends to blow "
        "up above {}: give `collision` cumulant{}{}, or `smagorinsky` 0.17, or {}",
        model.omega, cell_reynolds, name(model.collision), limit,
        is_3d && model.lattice != VelocitySet::d3q27 ? " with `lattice` D3Q27" : "",
        model.equilibrium == Equilibrium::quadratic ? "" : " and `equilibrium` quadratic",
        by_resolution ? text("`resolution` {}", description.resolution.value_or(0.0) * finer)
                      : text("a `dx` that is {} times smaller", finer));
  }
  // A population then flies several spacings between collisions. TRT keeps its walls in place.
  const double least_omega = model.collision == Collision::trt ? 0.1 : 0.5;
  if (model.omega < least_omega) {
    const double mach = lattice_speed / std::sqrt(sound_speed_squared(model));
    journal.warn(
        "omega is {:.3g}, which is inaccurate, as so slow a flow needs a shorter time step: give "
        "`mach` {:.2g}, which makes omega 1",
        model.omega, mach * 0.5 * sound_speed_squared(model) / viscosity);
  }
}

}  // namespace

bool sets_time_step(const Case& description) { return description.dt || description.speed; }

std::optional<double> choose_time_step(const Case& description, const Model& model, double dx,
                                       const Contents& input, Journal& journal) {
  const std::string_view name = one_of(description, {"dt", "mach"}, "the time step");
  if (name == "dt") return journal.use(description.dt);
  if (model.equilibrium == Equilibrium::diffusion) return std::nullopt;
  if (name == "mach") require(description, "speed", "`mach` is the Mach number of that speed");
  const bool keeps_stored = input.metadata && input.metadata->units.dx == dx &&
                            (name.empty() || yields_to_state(description, name, input));
  if (!description.speed || keeps_stored) return std::nullopt;
  return journal.use(description.mach).value_or(usual_mach) *
         std::sqrt(sound_speed_squared(model)) * dx / journal.use(description.speed).value_or(1.0);
}

double viscosity_by_reynolds(const Case& description, Journal& journal) {
  if (!description.speed || !description.length) {
    throw input_error("`reynolds` needs {}: the viscosity is their product over it",
                      description.speed    ? "`length` beside `speed`"
                      : description.length ? "`speed` beside `length`"
                                           : "`speed` and `length`");
  }
  return journal.use(description.speed).value_or(0.0) *
         journal.use(description.length).value_or(0.0) /
         journal.use(description.reynolds).value_or(1.0);
}

std::optional<std::int64_t> steps_to_take(const Case& description, double dt, std::int64_t first,
                                          Journal& journal) {
  const std::optional<std::int64_t> given = journal.use(description.steps);
  if (one_of(description, {"steps", "end_time"}, "the length of the run") != "end_time")
    return given;
  const double end = journal.use(description.end_time).value_or(0.0);
  const double last = std::ceil((end / dt) * (1.0 - 1e-12));
  if (!(last <= 1e15)) throw input_error("`end_time` is {:.3g} steps of {} away", last, dt);
  const std::int64_t steps = static_cast<std::int64_t>(last) - first;
  if (steps < 0) {
    throw input_error("`end_time` is {}, but the input is at the time {} already: give a later one",
                      end, static_cast<double>(first) * dt);
  }
  journal.note("end time: {} after {} steps", last * dt, steps);
  return steps;
}

void announce_scales(const Case& description, const Metadata& metadata, bool has_boundaries,
                     Journal& journal) {
  const auto& [model, units, step] = metadata;
  if (!description.speed || model.equilibrium == Equilibrium::diffusion) return;
  const double speed = journal.use(description.speed).value_or(1.0) / units.velocity();
  const double viscosity = transport_coefficient(model);
  const double mach = speed / std::sqrt(sound_speed_squared(model));
  std::string reynolds;
  if (const auto length = journal.use(description.length)) {
    const double number = speed * (*length / units.dx) / viscosity;
    journal.set("reynolds", number);
    reynolds = text("Re {}, ", number);
  }
  journal.set("mach", mach);
  journal.note("scales: {}Mach {:.4g}; dx {}, dt {}, viscosity {}, omega {}", reynolds, mach,
               units.dx, units.dt, viscosity * units.viscosity(), model.omega);
  if (!is_linear(model)) advise_on_omega(description, model, speed, has_boundaries, journal);
}

}  // namespace enskog
