#include "lifting/expansion/near_walls.hpp"

#include <algorithm>

#include "base/indexing.hpp"
#include "geometry/wall_map.hpp"
#include "lattice/engine.hpp"
#include "lattice/row_ops.hpp"

namespace enskog {

// The solid grows along one axis at a time.
std::vector<std::uint8_t> near_walls(const Decomposition& grid, std::span<const std::uint8_t> solid,
                                     int radius, const Faces& faces, int points_at_faces) {
  std::vector<std::uint8_t> grown(solid.begin(), solid.end());
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const WallMap walls(grid, grown, std::max(radius, points_at_faces - 1), {}, faces);
    if (!walls.any()) return {};
    grown.assign(grid.local().nodes(), 0);
    const bool ends = !is_periodic(faces, axis);
    for_each_node(grid, [&](std::size_t node, const Index3& at) {
      const int below = at[axis] + grid.local().offset[axis];
      const int above = grid.size()[axis] - 1 - below;
      const auto reach = [&](int behind) {
        return ends && behind < radius ? std::max(radius, points_at_faces - 1 - behind) : radius;
      };
      for (int k = -reach(above), last = reach(below); k <= last && grown[node] == 0; ++k) {
        if (walls.is_solid(at + along(axis, k))) grown[node] = 1;
      }
    });
  }
  return grown;
}

std::vector<std::uint8_t> near_boundaries(const Stepper& stepper, int radius) {
  const Decomposition& grid = stepper.decomposition();
  const Faces faces = stepper.faces();
  std::vector<std::uint8_t> near(stepper.solid().begin(), stepper.solid().end());
  if (const Engine* engine = engine_of(stepper); engine != nullptr && !engine->walls.open.empty()) {
    near.resize(grid.local().nodes());
    std::ranges::transform(near, engine->walls.open, near.begin(), std::bit_or());
  }
  near = near_walls(grid, near, radius, faces);
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (is_periodic(faces, axis)) continue;
    near.resize(grid.local().nodes());
    for_each_node(grid, [&](std::size_t node, const Index3& at) {
      const int below = at[axis] + grid.local().offset[axis];
      if (std::min(below, grid.size()[axis] - 1 - below) < radius) near[node] = 1;
    });
  }
  return near;
}

}  // namespace enskog
