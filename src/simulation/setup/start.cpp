#include "simulation/setup/start.hpp"

#include "base/stopwatch.hpp"
#include "geometry/faces.hpp"
#include "io/native/resume.hpp"
#include "lattice/observe.hpp"
#include "lifting/method_names.hpp"
#include "parallel/collective.hpp"
#include "parallel/memory.hpp"
#include "simulation/run/physics_check.hpp"
#include "simulation/settings/unused_settings.hpp"
#include "simulation/setup/boundary_choice.hpp"
#include "simulation/setup/field_warnings.hpp"
#include "simulation/setup/force_choice.hpp"
#include "simulation/setup/geometry_warnings.hpp"
#include "simulation/setup/method_choice.hpp"
#include "simulation/setup/mirroring.hpp"
#include "simulation/setup/model_choice.hpp"
#include "simulation/setup/preparation.hpp"
#include "simulation/setup/scalar_start.hpp"

namespace enskog {
namespace {

/// Empty if the input's populations can be taken as they are.
std::string reason_to_lift(const InitialData& data) {
  const Case& description = data.description();
  if (description.refine.value_or(1) > 1) return "`refine` is given";
  if (description.resample.value_or(false)) return "`resample` is given";
  if (!mirror_axes(description, data.contents(), data.grid().dimension()).empty())
    return "`mirror` is given";
  if (is_explicit(description, "project") && description.project.value_or(false))
    return "`project` is given";
  if (is_explicit(description, "clean") && description.clean.value_or(false))
    return "`clean` is given";
  for (const Setting& setting : case_settings()) {
    const bool names_field = setting.type == ValueType::array && setting.name != "solid_from" &&
                             setting.name != "wall_velocity_from" && setting.topic != Topic::scalar;
    const bool lifts = names_field || setting.name == "method" || setting.name == "coefficients";
    if (lifts && is_explicit(description, setting.name)) return text("`{}` is given", setting.name);
  }
  if (data.overrides_fields()) return "a formula or an array is given";
  const auto& stored = data.contents().metadata;
  const std::string change = stored ? model_change(*stored, data.metadata()) : "";
  return change.empty() ? "" : change + " differs from the state's";
}

void name_unused_in_start(const Case& description, Journal& journal) {
  using enum Topic;
  name_unused(description, {reading, fields, boundaries, model, preparing, method}, journal);
}

void report_lift(const LiftReport& lifted, const Decomposition& grid, const Units& units,
                 double seconds, Journal& journal) {
  for (const std::string& warning : lifted.warnings) journal.warn("{}", warning);
  journal.note("method: {} ({})", name(lifted.method), lifted.description);
  journal.note("error estimate: {}",
               lifted.error_estimate ? text("{:.2g}", *lifted.error_estimate) : "none");
  journal.set("method", std::string(name(lifted.method)));
  journal.set("description", lifted.description);
  journal.set("error_estimate",
              lifted.error_estimate ? ReportValue(*lifted.error_estimate) : nullptr);
  if (lifted.share_within_tolerance) {
    std::string worst;
    if (const auto& node = lifted.worst_node) {
      const int d = grid.dimension();
      const Vector3 position =
          units.position({1.0 * (*node)[0], 1.0 * (*node)[1], 1.0 * (*node)[2]});
      worst = text("; the worst place is node {}", position_text(*node, d));
      journal.set("worst_node", std::vector(node->begin(), node->begin() + d));
      journal.set("worst_position", std::vector(position.begin(), position.begin() + d));
    }
    // Rounded down, so that 100% means all of it.
    journal.note("within the tolerance: {:.1f}% of the fluid{}",
                 std::floor(1000.0 * *lifted.share_within_tolerance) / 10.0, worst);
    journal.set("share_within_tolerance", *lifted.share_within_tolerance);
  }
  journal.note("lifting time: {:.3g} s, with {} LBM steps", seconds, lifted.lbm_steps);
  journal.set("lbm_steps", lifted.lbm_steps);
  journal.set("lift_seconds", seconds);
}

}  // namespace

bool must_lift(const InitialData& data, Journal& journal) {
  if (!data.contents().state) return true;
  const std::string reason = reason_to_lift(data);
  if (reason.empty()) return false;
  journal.note("the input's populations are put aside, and its fields lifted, because {}", reason);
  return true;
}

LiftedStart lift_fields(const InitialData& data, Journal& journal) {
  const Case& description = data.description();
  LiftOptions lifting = lifting_options(
      data.comm(), description, refined_metadata(description, data.metadata()).model, journal);
  PreparedFields prepared = prepare_fields(data, lifting, journal);
  name_unused_in_start(description, journal);
  const Decomposition& grid = prepared.lattice->decomposition();
  MPI_Barrier(grid.comm());
  const Stopwatch watch;
  lifting.progress = [&](double share) { journal.progress("lifting", share, watch.seconds()); };
  RunState state{std::move(prepared.lattice),
                 prepared.units,
                 std::move(prepared.boundaries),
                 {},
                 description.precision.value_or(Precision::float64)};
  Lifted lifted;
  if (state.boundaries.scalar) {
    lifted.report = lift_flow_and_scalar(data, state, prepared.fields, std::move(prepared.scalar),
                                         lifting, journal);
    name_unused(description, {Topic::scalar}, journal);
  } else {
    lifted = lift(*state.lattice, prepared.fields, lifting);
    state.populations = std::move(lifted.state);
  }
  report_lift(lifted.report, grid, state.units, maximum(grid.comm(), watch.seconds()), journal);
  if (const auto node = check_health(*state.lattice, state.view()).non_finite) {
    throw numerical_error("the lifted state is not finite at node {}",
                          position_text(*node, grid.dimension()));
  }
  return {std::move(state), std::move(lifted.report)};
}

RunState load_state(const InitialData& data, Journal& journal) {
  data.require_state();
  name_unused(
      data.description(), {Topic::method}, journal,
      ", as the input's populations are taken as they are: give `method` to lift its fields");
  // A model that differs from the stored one only by rounding gives way to it.
  Metadata metadata = data.contents().metadata.value_or(data.metadata());
  metadata.units.origin = data.metadata().units.origin;
  metadata.units.ambient_pressure = data.metadata().units.ambient_pressure;
  RunState state{nullptr,
                 metadata.units,
                 data.boundaries(),
                 {},
                 data.description().precision.value_or(Precision::float64)};
  if (const auto file = data.own_file(); file && !data.description().precision) {
    state.precision = stored_precision(*file, data.grid());
  }
  check_state_fits(data.grid(), metadata.model, state.precision);
  GridWithWalls domain = data.read_domain();
  if (const auto file = data.own_file(); file && state.precision == Precision::float32) {
    state.single = read_single_state(*file, domain.grid, metadata.model);
  }
  if (!state.single) state.populations = data.read_state(domain);

  hold_inlet_arrays(state.boundaries, data.description(), domain.grid, domain.walls,
                    metadata.units);
  // A face that has only now become an inlet or an outlet holds the state's own values.
  Field fields;
  if (has_face(state.boundaries.faces, Face::inlet) ||
      has_face(state.boundaries.faces, Face::outlet)) {
    state.lattice = std::make_unique<Lattice>(domain.grid, metadata.model, domain.walls);
    fields = state.fields();
    state.lattice.reset();
  }
  hold_start_values(state.boundaries, domain.grid, domain.walls, fields, metadata.units,
                    metadata.model);
  hold_force_arrays(state.boundaries, data, domain);
  state.lattice = make_lattice(std::move(domain), metadata, state.boundaries);
  announce(state.grid(), metadata, journal);
  examine_walls(*state.lattice, journal);
  examine_geometry(data, *state.lattice, state.boundaries, state.units, journal);
  check_start(data.description(), *state.lattice, state.units, nullptr, journal);
  if (state.boundaries.scalar) add_scalar(data, state, journal);
  name_unused(data.description(), {Topic::scalar}, journal);
  name_unused_in_start(data.description(), journal);
  journal.note("method: none, continuing from the state at step {}", metadata.step);
  return state;
}

void check_state_fits(const Decomposition& grid, const Model& model, Precision precision) {
  constexpr double with_buffers = 1.05;
  const double bytes = precision == Precision::float32 ? sizeof(float) : sizeof(double);
  check_memory(grid, with_buffers * bytes * static_cast<double>(velocities(model.lattice).size()));
}

}  // namespace enskog
