#include "simulation/setup/checkpoint.hpp"

#include <cmath>

#include "io/native/resume.hpp"
#include "model/properties.hpp"
#include "parallel/collective.hpp"
#include "parallel/cuts.hpp"
#include "simulation/setup/force_choice.hpp"
#include "simulation/setup/model_choice.hpp"
#include "simulation/setup/preparation.hpp"
#include "simulation/setup/scalar_start.hpp"
#include "simulation/setup/start.hpp"

namespace enskog {
namespace {

std::string physics_text(const Metadata& metadata) {
  const Vector3& g = metadata.model.acceleration;
  const std::string force = text(", lattice acceleration {},{},{}", g[0], g[1], g[2]);
  return text("{}{}, dx {:.12g}, dt {:.12g}, reference density {}", describe(metadata.model),
              is_forced(metadata.model) ? force : "", metadata.units.dx, metadata.units.dt,
              metadata.units.density);
}

/// Compares what a user gave. A periodic box stores no formulas.
bool same_conditions(BoundarySpec stored, const BoundarySpec& wanted) {
  if (stored.is_periodic_box() && wanted.is_periodic_box()) return true;
  stored.held_velocity = wanted.held_velocity;
  stored.held_pressure = wanted.held_pressure;
  return stored == wanted;
}

constexpr int start_sums = 8;

/// What a case would start from, without the cost of lifting.
struct FreshStart {
  Sketch fields;
  Sketch solid;
  Sketch wall_motion;
  Units units;
  BoundarySpec boundaries;
  Sketch scalar{};
};

/// A density that is solved for is left out: it depends on the solver, and follows from the rest.
FreshStart fresh_start(const InitialData& data) {
  Journal silent;
  const auto described = [](Sketch fields, const Lattice& lattice, const Units& units,
                            const BoundarySpec& boundaries, Field scalar) {
    for (std::size_t node = 0; node < lattice.solid().size() && boundaries.scalar; ++node) {
      if (lattice.solid()[node] != 0) scalar[0][node] = 0.0;
    }
    return FreshStart{
        std::move(fields),
        sketch_of_solid(lattice, start_sums),
        sketch_of_wall_motion(lattice, start_sums),
        units,
        boundaries,
        boundaries.scalar ? sketch_of_scalar(lattice.decomposition(), scalar) : Sketch()};
  };
  if (!must_lift(data, silent)) {
    const RunState state = load_state(data, silent);
    return described(sketch_of_start(data, *state.lattice, state.view()), *state.lattice,
                     state.units, state.boundaries, state.scalar_values());
  }
  PreparedFields prepared = prepare_fields(data, {.method = Method::equilibrium}, silent);
  return described(
      sketch_of_fields(*prepared.lattice, prepared.fields, start_sums, data.has_density()),
      *prepared.lattice, prepared.units, prepared.boundaries, std::move(prepared.scalar));
}

/// Allows for the solvers' tolerance, and for rounding at each node.
bool nearly_same(const Sketch& a, const Sketch& b, double rounding = 0.0) {
  return a.size() == b.size() && sketch_distance(a, b) <= (1e-6 * sketch_distance(a)) + rounding;
}

Sketch held_velocities(const BoundarySpec& spec) {
  Sketch values;
  for (const auto& face : spec.held_velocity) {
    for (const std::optional<Vector3>& velocity : face) {
      if (velocity) values.insert(values.end(), velocity->begin(), velocity->end());
    }
  }
  return values;
}

/// Empty if the state belongs to a run from that start. A state that is still at the `first` step
/// may be the start itself.
std::string foreign_part(const InitialData& data, const RunState& state, const FreshStart& fresh,
                         std::int64_t first) {
  const Lattice& lattice = *state.lattice;
  for (int axis = 0; axis < 3; ++axis) {
    if (std::abs(state.units.origin[axis] - fresh.units.origin[axis]) > 1e-6 * state.units.dx)
      return "another `origin`";
  }
  if (state.units.ambient_pressure != fresh.units.ambient_pressure)
    return "another `ambient_pressure`";
  if (sketch_of_solid(lattice, start_sums) != fresh.solid) return "other solid nodes";
  if (!nearly_same(sketch_of_wall_motion(lattice, start_sums), fresh.wall_motion))
    return "another velocity of the solid nodes";
  if (state.record.start.empty()) return "";
  const double rounding = lattice.field_count() > 1
                              ? 1e-14 * std::sqrt(static_cast<double>(state.grid().nodes()))
                              : 0.0;
  const bool is_start =
      state.step() == first &&
      nearly_same(sketch_of_start(data, lattice, state.view()), fresh.fields, rounding);
  if (!is_start && !nearly_same(state.record.start, fresh.fields, rounding))
    return "other fields at the start";
  const auto is_this_scalar = [&] {
    return state.step() == first && state.scalar &&
           nearly_same(sketch_of_scalar(state.grid(), state.scalar_values()), fresh.scalar);
  };
  if (!nearly_same(state.record.scalar_start, fresh.scalar) && !is_this_scalar())
    return "another scalar at the start";
  return nearly_same(held_velocities(state.boundaries), held_velocities(fresh.boundaries),
                     rounding * state.units.velocity())
             ? ""
             : "another velocity on the inlet";
}

}  // namespace

Sketch sketch_of_start(const InitialData& data, const Lattice& lattice, StateView state) {
  return sketch_of_state(lattice, state, start_sums, data.has_density());
}

std::filesystem::path checkpoint_path(const Case& description) {
  if (!description.checkpoint.empty()) return description.checkpoint;
  std::filesystem::path path = description.output.empty() ? "enskog.h5" : description.output;
  const bool is_hdf5 = path.extension() == ".h5" || path.extension() == ".hdf5";
  if (is_hdf5) return path.replace_extension(".checkpoint" + path.extension().string());
  return path += ".checkpoint.h5";
}

RunState load_checkpoint(const InitialData& data, const Metadata& planned, std::int64_t first,
                         std::int64_t last, Journal& journal) {
  const Case& description = data.description();
  const std::string path = checkpoint_path(description);
  const Input input(data.comm(), {.input = path});
  const Contents& contents = input.contents();
  const auto refusal = [&](const std::string& reason) {
    return input_error(
        "cannot resume from {}: {}; remove it, or name another `checkpoint`, to start afresh", path,
        reason);
  };
  if (!contents.state || !contents.metadata) throw refusal("it is not a state that Enskog wrote");
  const Metadata& metadata = *contents.metadata;
  const Decomposition grid = planned_grid(data);
  if (contents.size != grid.size()) {
    throw refusal(text("its grid is {}, not {}", size_text(contents.size, contents.dimension),
                       size_text(grid.size(), grid.dimension())));
  }
  if (!model_change(metadata, planned).empty()) {
    throw refusal(
        text("its model is ({}), not ({})", physics_text(metadata), physics_text(planned)));
  }
  if (metadata.step < first || metadata.step > last) {
    throw refusal(
        text("it is at step {}, and this run goes from step {} to {}", metadata.step, first, last));
  }
  RunState state{nullptr,
                 metadata.units,
                 read_boundary_spec(data.comm(), path),
                 {},
                 description.precision.value_or(stored_precision(path, grid))};
  state.record = RunRecord::read(read_own_header(path, grid));
  if (state.boundaries.acceleration != planned_boundaries(data).acceleration)
    throw refusal("its acceleration is not this case's");
  if (state.boundaries.scalar != planned_boundaries(data).scalar)
    throw refusal("the settings of its scalar are not this case's");
  if (!same_conditions(state.boundaries, planned_boundaries(data)))
    throw refusal("its faces or its surface are not this case's");

  const auto fresh = data.is_only_checkpoint() ? std::nullopt : std::optional(fresh_start(data));
  check_state_fits(grid, metadata.model, state.precision);
  GridWithWalls domain{grid, input.read_walls(grid, metadata.units)};
  if (description.parts.empty()) domain.grid = balanced(grid, domain.walls.solid);
  if (!same_cuts(domain.grid, grid)) domain.walls = input.read_walls(domain.grid, metadata.units);
  read_surface_nodes(path, domain.grid, domain.walls);
  if (state.precision == Precision::float32)
    state.single = read_single_state(path, domain.grid, metadata.model);
  if (!state.single)
    state.populations = input.read_state(domain.grid, metadata.model, domain.walls);
  hold_force_arrays(state.boundaries, data, domain);
  for (int axis = 0; axis < 3; ++axis) {
    const auto& array = state.boundaries.acceleration_array[axis];
    if (!array) continue;
    if (any(data.comm(),
            !std::ranges::equal((*array)[0], (*read_force_array(path, domain.grid, axis))[0])))
      throw refusal("its acceleration is not this case's");
  }
  state.lattice = make_lattice(std::move(domain), metadata, state.boundaries);
  if (state.boundaries.scalar) load_scalar(path, state);
  if (const std::string part = fresh ? foreign_part(data, state, *fresh, first) : "";
      !part.empty()) {
    if (!state.record.start.empty()) throw refusal("it was made with " + part);
    // Its writer may have cut the same surface in another way.
    journal.warn(
        "the checkpoint {} has {} than this case gives, and the run goes on with the checkpoint's: "
        "remove it to start afresh",
        path, replaced(part, "another", "a different"));
  }
  if (fresh) {
    state.record.start = fresh->fields;
    state.record.scalar_start = fresh->scalar;
  }
  announce(state.grid(), metadata, journal);
  journal.note("method: none, resuming from {} at step {}", path, metadata.step);
  return state;
}

}  // namespace enskog
