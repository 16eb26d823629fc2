#include "lifting/constrained_runs/open_nodes.hpp"

#include <algorithm>

#include "base/indexing.hpp"
#include "geometry/wall_map.hpp"
#include "lattice/engine.hpp"
#include "lifting/methods.hpp"
#include "parallel/collective.hpp"

namespace enskog {
namespace {

using SomePopulations = std::vector<OpenNodes::Population>;

SomePopulations rebuilt_at(const std::vector<std::size_t>& nodes, Stepper& stepper,
                           const Field& fields) {
  std::array<SomePopulations, 2> rules;  // without the stress, and with it
  std::array<double, 2> distances{};
  std::vector<double> given(fields.components());
  std::vector<double> f(stepper.velocities().size());
  for (const int rule : {0, 1}) {
    Field state = first_order_state(stepper, fields);
    for (const std::size_t node : nodes) {
      for (int k = 0; k < fields.components(); ++k) given[k] = fields[k][node];
      stepper.equilibrium(given, f);
      for (int i = 0; i < state.components(); ++i) {
        if (rule == 0) state[i][node] = f[i];
        rules[rule].push_back({node, i, state[i][node]});
      }
    }
    stepper.step(state);
    Field found = restrict(stepper, state);
    for (int k = 0; k < fields.components(); ++k) {
      for (const std::size_t node : nodes) found[k][node] = fields[k][node];
    }
    distances[rule] = fluid_distance(stepper, found, fields);
  }
  return rules[distances[0] < distances[1] ? 0 : 1];
}

SomePopulations missing_pushes(const Engine& engine, const Stepper& stepper, const Field& fields) {
  const WallMap walls(engine.grid, engine.walls.solid, 1, engine.walls.moving, stepper.faces());
  const std::vector<double> w = weights(engine.model);
  SomePopulations pushes;
  for_each_node(engine.grid, [&](std::size_t node, const Index3& at) {
    for (int i = 0; i < std::ssize(w) && walls.is_fluid(at); ++i) {
      const Index3& c = stepper.velocities()[i];
      double speed = 0.0;
      for (int axis = 0; axis < engine.grid.dimension() && walls.is_solid(at - c); ++axis)
        speed += c[axis] * walls.velocity(axis, at - c);
      const double push = 2.0 * w[i] * engine.rules.linear * speed;
      if (push != 0.0) pushes.push_back({node, i, push * (1.0 - fields[0][node])});
    }
  });
  return pushes;
}

}  // namespace

OpenNodes::OpenNodes(Stepper& stepper, const Field& fields) {
  const Engine* const engine = engine_of(stepper);
  if (engine == nullptr) return;
  const Walls& walls = engine->walls;
  std::vector<std::size_t> nodes;
  bool has_wall = false;
  for (std::size_t node = 0; node < walls.open.size(); ++node) {
    const bool is_solid = !walls.solid.empty() && walls.solid[node] != 0;
    if (walls.open[node] != 0 && !is_solid) nodes.push_back(node);
    has_wall = has_wall || (walls.open[node] != 0 && is_solid);
  }
  any_ = enskog::any(engine->grid.comm(), !nodes.empty());
  if (any_) rebuilt_ = rebuilt_at(nodes, stepper, fields);
  if (enskog::any(engine->grid.comm(), has_wall) && engine->rules.compressible)
    added_ = missing_pushes(*engine, stepper, fields);
}

void OpenNodes::impose(std::size_t first, Rows f, int n, bool has_stepped) const {
  const auto in_row = [&](const SomePopulations& all) {
    return std::span(std::ranges::lower_bound(all, first, {}, &Population::node),
                     std::ranges::lower_bound(all, first + n, {}, &Population::node));
  };
  for (const auto& [node, i, value] : in_row(added_)) f[i][node - first] += has_stepped ? value : 0;
  for (const auto& [node, i, value] : in_row(rebuilt_)) f[i][node - first] = value;
}

}  // namespace enskog
