#include "simulation/setup/mirroring.hpp"

#include "geometry/formula.hpp"
#include "parallel/collective.hpp"
#include "parallel/cuts.hpp"
#include "prepare/mirror.hpp"
#include "simulation/settings/values.hpp"
#include "simulation/setup/grid_choice.hpp"

namespace enskog {

std::vector<int> mirror_axes(const Case& description, const Contents& input, int dimension) {
  if (description.mirror.empty() || yields_to_state(description, "mirror", input)) return {};
  std::vector<int> axes = parse_axes(description.mirror);
  if (axes.back() >= dimension)
    throw input_error("`mirror`: a {}D grid has no axis {}", dimension, "xyz"[axes.back()]);
  return axes;
}

Decomposition mirrored_grid(const InitialData& data) {
  const Decomposition& grid = data.grid();
  Index3 size = grid.size();
  for (const int axis : mirror_axes(data.description(), data.contents(), grid.dimension()))
    size[axis] *= 2;
  if (size == grid.size()) return grid;
  if (data.description().parts.empty()) return {data.comm(), grid.dimension(), size};
  return cut_into(data.comm(), grid.dimension(), size, grid.parts());
}

BoundarySpec mirrored_boundaries(const InitialData& data) {
  BoundarySpec spec = data.boundaries();
  const Units& units = data.metadata().units;
  for (const int axis : mirror_axes(data.description(), data.contents(), data.grid().dimension())) {
    const int nodes = data.grid().size()[axis];
    const double plane = units.origin[axis] + ((nodes - 0.5) * units.dx);
    const std::string letter(1, "xyz"[axis]);
    const std::string height = fmt::format("({}-({}))", letter, plane);
    const auto reflect = [&](std::string& source, double sign) {
      if (source.empty()) return;
      source =
          with_names_replaced(source, {{letter, fmt::format("({}-abs{})", plane, height)},
                                       {text("n{}", letter), fmt::format("{}", nodes)},
                                       {text("l{}", letter), fmt::format("{}", nodes * units.dx)}});
      if (sign < 0.0) source = fmt::format("-sign{}*({})", height, source);
    };
    for (int component = 0; component < 3; ++component) {
      const double sign = mirror_sign(data.metadata().model, axis, component);
      reflect(spec.inlet_velocity[component], sign);
      reflect(spec.wall_velocity[component], sign);
    }
    reflect(spec.outlet_pressure, 1.0);
    reflect(spec.surface, 1.0);
    spec.held_velocity = {};
    if (!spec.mesh) continue;
    // A pipe that ends between the last nodes and the face joins its image.
    const double reach = (spec.mesh->enclosed() == Enclosed::fluid &&
                                  spec.mesh->highest()[axis] < plane + (units.dx / 2)
                              ? 0.499
                              : 1e-6) *
                         units.dx;
    agree(data.comm(), [&] {
      spec.mesh = std::make_shared<TriangleMesh>(mirrored(*spec.mesh, axis, plane, reach));
    });
  }
  return spec;
}

}  // namespace enskog
