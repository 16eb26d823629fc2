#include "simulation/setup/model_choice.hpp"

#include <cmath>

#include "model/names.hpp"
#include "model/properties.hpp"
#include "simulation/settings/case_checks.hpp"
#include "simulation/settings/table.hpp"
#include "simulation/setup/flow_scales.hpp"
#include "simulation/setup/force_choice.hpp"
#include "simulation/setup/grid_choice.hpp"
#include "simulation/setup/quantities.hpp"

namespace enskog {
namespace {

/// Files print a spacing with as few as six digits, and it may come from rounded coordinates.
constexpr double spacing_tolerance = 1e-3;

double choose_omega(const Case& description, const Metadata& chosen,
                    const std::optional<Metadata>& stored, Journal& journal) {
  const auto& [model, units, step] = chosen;
  const std::string_view name =
      one_of(description, {"omega", "viscosity", "diffusivity", "reynolds"}, "the relaxation rate");
  if (name.empty()) {
    if (!stored) {
      throw input_error(
          "`omega` is missing: give the relaxation rate, or `viscosity`, `reynolds` or "
          "`diffusivity`");
    }
    const double scale = stored->units.viscosity() / units.viscosity();
    const bool same =
        scale == 1.0 && sound_speed_squared(model) == sound_speed_squared(stored->model);
    return same ? stored->model.omega
                : omega_for(model, scale * transport_coefficient(stored->model));
  }
  const double value = name == "reynolds"    ? viscosity_by_reynolds(description, journal)
                       : name == "viscosity" ? journal.use(description.viscosity).value_or(0.0)
                       : name == "omega"     ? journal.use(description.omega).value_or(0.0)
                                             : journal.use(description.diffusivity).value_or(0.0);
  if (name == "diffusivity" && model.equilibrium != Equilibrium::diffusion) {
    journal.warn(
        "with `equilibrium` {}, `diffusivity` is the viscosity of a fluid that carries sound, "
        "so give it as `viscosity`. {}",
        enskog::name(model.equilibrium), scalar_advice);
  }
  const double omega = name == "omega" ? value : omega_for(model, value / units.viscosity());
  if (omega <= 0.0 || omega >= 2.0) {
    throw input_error("`{}`: omega is {}, but must lie strictly between 0 and 2", name, omega);
  }
  return omega;
}

/// Another program's spacing means nothing without a time step, which its files do not have.
void take_file_grid(const Case& description, const GivenGrid& given, const Contents& input,
                    Units& units, Journal& journal) {
  if (!input.spacing) return;
  const double spacing = *input.spacing;
  const bool resampled = description.resample.value_or(false);
  const auto& dx = given.dx;
  if (dx && !(std::abs((*dx / spacing) - 1.0) <= spacing_tolerance)) {
    const double factor = std::pow(10.0, std::round(std::log10(*dx / spacing)));
    const bool is_other_unit = std::abs((*dx / (factor * spacing)) - 1.0) <= spacing_tolerance;
    journal.warn("the spacing is {}, but the input's nodes are {} apart: {}", *dx, spacing,
                 is_other_unit
                     ? text("if its coordinates have another unit, give `length_unit` {}", factor)
                     : text("leave `{}` out to use theirs, or give `resample`",
                            description.dx           ? "dx"
                            : description.resolution ? "resolution"
                                                     : "domain"));
  } else if (dx || sets_time_step(description) || resampled) {
    units.dx = spacing;
    units.origin = input.origin.value_or(Vector3{});
  } else if (spacing != 1.0 || input.origin.value_or(Vector3{}) != Vector3{}) {
    journal.note(
        "units: the input's values are taken in lattice units; give `dt` to use its "
        "spacing of {} and its origin",
        spacing);
  }
}

Units choose_units(const Case& description, const Model& model, const Contents& input,
                   Journal& journal) {
  const int d = dimension(model.lattice);
  const GivenGrid given = place_grid(description, d, input, journal);
  Units units = input.metadata ? input.metadata->units : Units{};
  units.density = input.fluid_density.value_or(units.density);
  take_file_grid(description, given, input, units, journal);
  if (input.metadata && description.dx && given.dx == description.dx &&
      !is_explicit(description, "dx") && is_explicit(description, "input") &&
      !(std::abs((*description.dx / units.dx) - 1.0) <= spacing_tolerance)) {
    journal.warn(
        "the case's `dx`, {}, replaces the input's, {}, which changes the size of the domain: "
        "leave the case file out to keep it",
        *description.dx, units.dx);
  }
  units.dx = given.dx.value_or(units.dx);
  units.dt = choose_time_step(description, model, units.dx, input, journal).value_or(units.dt);
  units.density = journal.use(description.reference_density).value_or(units.density);
  if (model.equilibrium != Equilibrium::diffusion) {
    units.ambient_pressure =
        journal.use(description.ambient_pressure).value_or(units.ambient_pressure);
  }
  units.origin = given.origin.value_or(units.origin);
  for (int axis = d; axis < 3; ++axis) units.origin[axis] = 0.0;
  if (!std::isnormal(units.acceleration()) || !std::isnormal(units.viscosity()) ||
      !std::isnormal(units.pressure())) {
    throw input_error("dx {} and dt {} give units that are out of range", units.dx, units.dt);
  }
  return units;
}

/// The step at which a clock with steps of `dt` is nearest to the stored time. Only a `dt` that
/// the user has chosen can be expected to divide it.
std::int64_t step_at_same_time(const Metadata& stored, double dt, bool is_chosen,
                               Journal& journal) {
  if (dt == stored.units.dt) return stored.step;
  constexpr double most_steps = 1e15;
  const double time = static_cast<double>(stored.step) * stored.units.dt;
  const double steps = std::round(time / dt);
  if (!(steps <= most_steps)) throw input_error("`dt` is too small to count to the time {}", time);
  if (is_chosen && std::abs((steps * dt) - time) > 1e-9 * time) {
    journal.warn(
        "the input's time, {:.12g}, is no multiple of `dt`, so the clock is set to {:.12g}: "
        "choose a `dt` that divides it if that matters",
        time, steps * dt);
  }
  return static_cast<std::int64_t>(steps);
}

}  // namespace

std::optional<Equilibrium> chosen_equilibrium(const Case& description) {
  if (description.diffusivity && !description.equilibrium) return Equilibrium::diffusion;
  return description.equilibrium;
}

Metadata choose_model(const Case& description, const Contents& input, Journal& journal) {
  const std::optional<Metadata>& stored = input.metadata;
  Metadata chosen = stored.value_or(Metadata{});
  Model& model = chosen.model;
  if (!stored && !input.lattice) {
    require(description, "lattice", text("choose one of {}", join(names<VelocitySet>, ", ")));
  }
  model.lattice = journal.use(description.lattice).value_or(input.lattice.value_or(model.lattice));
  if (!stored) model.equilibrium = default_equilibrium(model.lattice);
  journal.use(description.equilibrium);
  model.equilibrium = chosen_equilibrium(description).value_or(model.equilibrium);
  model.collision = journal.use(description.collision).value_or(model.collision);
  model.magic = description.magic.value_or(model.magic);
  model.smagorinsky = journal.use(description.smagorinsky).value_or(model.smagorinsky);
  if (model.collision == Collision::trt) journal.use(description.magic);

  chosen.units = choose_units(description, model, input, journal);
  model.omega = choose_omega(description, chosen, stored, journal);
  if (const auto force = choose_uniform_force(description, model, journal)) {
    model.acceleration = *force;
    for (double& g : model.acceleration) g /= chosen.units.acceleration();
  } else if (stored) {
    for (double& g : model.acceleration) {
      g *= stored->units.acceleration() / chosen.units.acceleration();
    }
  }
  if (stored)
    chosen.step = step_at_same_time(*stored, chosen.units.dt, description.dt.has_value(), journal);
  validate(model);
  return chosen;
}

std::string model_change(const Metadata& stored, const Metadata& wanted) {
  const Model& a = stored.model;
  const Model& b = wanted.model;
  // The same value, reached by other arithmetic, is no change.
  const auto differ = [](double x, double y) { return std::abs(x - y) > 1e-14 * std::abs(x); };
  if (differ(stored.units.dx, wanted.units.dx)) return "dx";
  if (differ(stored.units.dt, wanted.units.dt)) return "dt";
  if (differ(stored.units.density, wanted.units.density)) return "the reference density";
  if (a.lattice != b.lattice) return "the lattice";
  if (a.equilibrium != b.equilibrium) return "the equilibrium";
  if (a.collision != b.collision) return "the collision";
  if (differ(a.omega, b.omega)) return "omega";
  if (a.collision == Collision::trt && differ(a.magic, b.magic)) return "the magic parameter";
  if (differ(a.smagorinsky, b.smagorinsky)) return "the Smagorinsky constant";
  for (int axis = 0; axis < 3; ++axis) {
    if (differ(a.acceleration[axis], b.acceleration[axis])) return "the acceleration";
  }
  return "";
}

void announce(const Metadata& metadata, Journal& journal) {
  const auto& [model, units, step] = metadata;
  journal.note("model: {}; dx {:.12g}, dt {:.12g}{}", describe(model), units.dx, units.dt,
               units.density == 1.0 ? "" : text(", reference density {:.12g}", units.density));
  journal.set("lattice", std::string(name(model.lattice)));
  journal.set("equilibrium", std::string(name(model.equilibrium)));
  journal.set("collision", std::string(name(model.collision)));
  journal.set("omega", model.omega);
  journal.set("dx", units.dx);
  journal.set("dt", units.dt);
}

void announce(const Decomposition& grid, const Metadata& metadata, Journal& journal) {
  const int d = grid.dimension();
  journal.note("grid: {} nodes on {} {}", size_text(grid.size(), d), grid.ranks(),
               grid.ranks() == 1 ? "rank" : "ranks");
  journal.set("nodes", grid.nodes());
  journal.set("size", std::vector(grid.size().begin(), grid.size().begin() + d));
  announce(metadata, journal);
}

}  // namespace enskog
