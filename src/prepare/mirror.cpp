#include "prepare/mirror.hpp"

#include <algorithm>

#include "base/indexing.hpp"
#include "parallel/collective.hpp"
#include "parallel/cuts.hpp"
#include "prepare/rearrange.hpp"

namespace enskog {
namespace {

NodeMap mirror_map(const Index3& sample, const Index3& doubled) {
  NodeMap map;
  for (int axis = 0; axis < 3; ++axis) {
    for (int i = 0; i < doubled[axis]; ++i)
      map[axis].push_back(std::min(i, (2 * sample[axis]) - 1 - i));
  }
  return map;
}

std::vector<std::uint8_t> mirrored_mask(const Decomposition& from,
                                        const std::vector<std::uint8_t>& mask,
                                        const Decomposition& to) {
  if (!any(from.comm(), !mask.empty())) return {};
  std::vector<double> values(mask.begin(), mask.end());
  values.resize(from.local().nodes());
  values = rearranged(from, values, to, mirror_map(from.size(), to.size()));
  return {values.begin(), values.end()};
}

std::vector<double> mirrored_velocity(const Flow& sample, std::span<const double> values,
                                      int component, const Decomposition& to) {
  const Index3& size = sample.grid.size();
  std::vector<double> result = rearranged(sample.grid, values, to, mirror_map(size, to.size()));
  for_each_node(to, [&](std::size_t node, const Index3& at) {
    for (int axis = 0; axis < 3; ++axis) {
      if (to.local().offset[axis] + at[axis] >= size[axis])
        result[node] *= mirror_sign(sample.model, axis, component);
    }
  });
  return result;
}

std::vector<Walls::Moving> mirrored_moving(const Flow& sample, const Decomposition& to) {
  if (!any(to.comm(), !sample.walls.moving.empty())) return {};
  std::array<std::vector<double>, 3> velocity;
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> values(sample.grid.local().nodes());
    for (const Walls::Moving& wall : sample.walls.moving) values[wall.node] = wall.velocity[axis];
    velocity[axis] = mirrored_velocity(sample, values, axis, to);
  }
  std::vector<Walls::Moving> moving;
  for (std::size_t node = 0; node < to.local().nodes(); ++node) {
    const Vector3 u{velocity[0][node], velocity[1][node], velocity[2][node]};
    if (u != Vector3{}) moving.push_back({node, u});
  }
  return moving;
}

}  // namespace

double mirror_sign(const Model& model, int axis, int component) {
  return (component == axis) == (model.acceleration[axis] != 0.0) ? 1.0 : -1.0;
}

Flow mirrored(const Flow& sample, const Decomposition& doubled, bool balances) {
  const Decomposition grid =
      balances ? balanced(doubled, mirrored_mask(sample.grid, sample.walls.solid, doubled))
               : doubled;
  Flow flow{grid,
            sample.model,
            sample.units,
            {mirrored_mask(sample.grid, sample.walls.solid, grid), mirrored_moving(sample, grid),
             mirrored_mask(sample.grid, sample.walls.open, grid)},
            allocate(grid, sample.fields.components()),
            sample.faces};
  const NodeMap map = mirror_map(sample.grid.size(), grid.size());
  for (int k = 0; k < flow.fields.components(); ++k) {
    std::ranges::copy(k == 0 ? rearranged(sample.grid, sample.fields[0], grid, map)
                             : mirrored_velocity(sample, sample.fields[k], k - 1, grid),
                      flow.fields[k].begin());
  }
  return flow;
}

}  // namespace enskog
