#include "simulation/setup/field_warnings.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/faces.hpp"
#include "model/properties.hpp"
#include "parallel/collective.hpp"
#include "prepare/divergence.hpp"
#include "prepare/fluid_path.hpp"
#include "prepare/periodicity.hpp"
#include "simulation/setup/solid_nodes.hpp"

namespace enskog {
namespace {

void warn_of_resting_inlets(const BoundarySpec& boundaries, Journal& journal) {
  for (int face = 0; face < 6; ++face) {
    const auto& held = boundaries.held_velocity[face];
    const auto rests = [](const std::optional<Vector3>& u) {
      return u.value_or(Vector3{}) == Vector3{};
    };
    if (held.empty() || !std::ranges::all_of(held, rests)) continue;
    journal.warn(
        "the inlet `{}` holds the start's velocity there, which is zero: give "
        "`inlet_velocity_{}`",
        face_names[face], "xyz"[face / 2]);
  }
}

bool is_uniform(const Lattice& lattice, std::span<const double> values) {
  const auto solid = lattice.solid();
  double least = INFINITY;
  double most = -INFINITY;
  for (std::size_t node = 0; node < values.size(); ++node) {
    if (!solid.empty() && solid[node] != 0) continue;
    least = std::min(least, values[node]);
    most = std::max(most, values[node]);
  }
  MPI_Comm comm = lattice.decomposition().comm();
  return maximum(comm, most) == -maximum(comm, -least);
}

void warn_of_divergence(const InitialData& data, const Lattice& lattice, const Field& fields,
                        Journal& journal) {
  const DivergenceCheck check = check_divergence(lattice, fields);
  const Case& description = data.description();
  const bool is_array =
      !data.overrides(1) || std::holds_alternative<NodeArray>(description.velocity_x);
  const int d = lattice.decomposition().dimension();
  if (check.cure && is_array) {
    const std::string remedy =
        !check.cure->reverses_axes
            ? text("as {}: check the order and the signs of the components, and `axes`",
                   describe(*check.cure, d))
        : data.overrides(1)
            ? "with the axes reversed: transpose the arrays, whose last axis must be x"
            : text("with the axes reversed: give `axes` {}",
                   lower(description.axes) == "xyz" ? "zyx" : "xyz");
    journal.warn(
        "the velocity has a large divergence (|div u| / |grad u| = {:.2g}), but only {:.2g} "
        "when it is read {}",
        check.relative, check.cure->relative, remedy);
    return;
  }
  // With a density that varies, the divergence may be sound that the user wants.
  const bool may_be_sound = data.has_density() && !is_uniform(lattice, fields[0]);
  if (check.relative > divergence_limit && !may_be_sound && !description.project.value_or(false)) {
    journal.warn(
        "the velocity is far from divergence-free (|div u| / |grad u| = {:.2g}), so it will "
        "send out sound waves; `project` removes that part",
        check.relative);
  }
}

}  // namespace

void examine_walls(const Lattice& lattice, Journal& journal) {
  const double fraction = solid_fraction(lattice.decomposition(), lattice.walls());
  journal.set("solid_fraction", fraction);
  if (fraction == 0.0) return;
  journal.note("solid fraction: {:.4g}", fraction);
  if (is_forced(lattice.model()) &&
      fluid_path(lattice, lattice.model().acceleration) == FluidPath::blocked) {
    journal.warn(
        "no path through the fluid runs along the acceleration, so nothing will flow: check "
        "its direction, whether the mask is inverted (`solid_where`), and whether a gap is "
        "narrower than a spacing");
  }
}

void examine_fields(const InitialData& data, const Lattice& lattice, const Field& fields,
                    const BoundarySpec& boundaries, Journal& journal) {
  warn_of_resting_inlets(boundaries, journal);
  // The fields of Enskog's own run are what they are.
  if (data.contents().metadata && !data.overrides_fields()) return;
  const std::vector<int> jumps = axes_with_jump(lattice, fields);
  for (const int axis : jumps) {
    journal.warn(
        "the fields jump across the periodic faces along {0}: if the data end there, give "
        "`faces` open, or `{0}_min` and `{0}_max`",
        "xyz"[axis]);
  }
  if (jumps.empty() && data.has_velocity() && !is_linear(lattice.model())) {
    warn_of_divergence(data, lattice, fields, journal);
  }
}

}  // namespace enskog
