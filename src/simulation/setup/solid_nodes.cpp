#include "simulation/setup/solid_nodes.hpp"

#include <algorithm>
#include <utility>

#include "base/indexing.hpp"
#include "geometry/faces.hpp"
#include "geometry/formula.hpp"
#include "parallel/collective.hpp"

namespace enskog {

double solid_fraction(const Decomposition& grid, const Walls& walls) {
  const auto solid = std::ssize(walls.solid) - std::ranges::count(walls.solid, 0);
  return sum(grid.comm(), static_cast<double>(solid)) / static_cast<double>(grid.nodes());
}

void set_solid(Walls& walls, const NamedQuantity& solid, const Decomposition& grid,
               const Units& units, Journal& journal) {
  if (!solid.is_given()) return;
  journal.record_use(solid.member);
  agree(grid.comm(), [&] { walls.solid.assign(grid.local().nodes(), 0); });
  evaluate(
      solid, grid, units, 0.0, [](std::size_t) { return true; },
      [&](std::size_t node, double value) { walls.solid[node] = value != 0.0 ? 1 : 0; });
  std::erase_if(walls.moving,
                [&](const Walls::Moving& wall) { return walls.solid[wall.node] == 0; });
  const double fraction = solid_fraction(grid, walls);
  if (fraction == 1.0) throw input_error("`solid` makes every node solid");
  if (fraction == 0.0) journal.warn("`solid` is zero at every node, so it makes no walls");
}

void move_solid(Walls& walls, const NamedQuantity& velocity, int axis, const Decomposition& grid,
                const Metadata& metadata, const BoundarySpec& boundaries, Journal& journal) {
  if (!velocity.is_given()) return;
  journal.record_use(velocity.member);
  const Units& units = metadata.units;
  const auto* source = std::get_if<std::string>(&velocity.value);
  const bool has_other_walls = boundaries.has_surface() || has_face(boundaries.faces, Face::wall);
  if (solid_fraction(grid, walls) == 0.0) {
    if (source != nullptr && (has_other_walls || has_face(boundaries.faces, Face::open))) return;
    throw input_error("`{}` has no wall to move: {}", velocity.name,
                      source != nullptr ? "give `solid`, `surface`, or a wall face"
                                        : "an array moves only the nodes of `solid`");
  }
  if (source == nullptr && has_other_walls) {
    journal.warn(
        "`{}` is an array, so it moves only the nodes of `solid`: give a formula for faces "
        "and surfaces",
        velocity.name);
  }

  const auto is_solid = [&](std::size_t node) {
    return !walls.solid.empty() && walls.solid[node] != 0;
  };
  const auto now = static_cast<double>(metadata.step);
  const std::vector<Walls::Moving> before = std::exchange(walls.moving, {});
  auto next = before.begin();
  evaluate(velocity, grid, units, now, is_solid, [&](std::size_t node, double value) {
    Vector3 vector{};
    if (next != before.end() && next->node == node) vector = (next++)->velocity;
    vector[axis] = value / units.velocity();
    if (vector != Vector3{}) walls.moving.push_back({node, vector});
  });

  if (source == nullptr ||
      !Formula(*source, grid.size(), units, Formula::Time::allowed).uses_time())
    return;
  // The formula may change in time on a face or a surface, and still be constant here.
  agree(grid.comm(), [&] {
    TimeDependence dependence(*source, grid.size(), units);
    for_each_node(grid, [&](std::size_t node, const Index3& local) {
      const Index3 at = grid.local().offset + local;
      if (!is_solid(node) || !dependence.at(as_point(at))) return;
      throw input_error(
          "`{}` changes in time at node {} of `solid`, which has one velocity for good: "
          "give that wall as a `surface` or a wall face",
          velocity.name, position_text(at, grid.dimension()));
    });
  });
}

}  // namespace enskog
