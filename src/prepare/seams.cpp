#include "prepare/seams.hpp"

#include <algorithm>
#include <vector>

#include "base/indexing.hpp"
#include "geometry/wall_map.hpp"
#include "parallel/collective.hpp"

namespace enskog {

std::optional<Seam> seam_along(const Stepper& stepper, int axis) {
  // In a periodic medium the face is a plane like any other, so it hardly exceeds the largest.
  constexpr double clearly_more = 1.5;
  const Decomposition& grid = stepper.decomposition();
  const int layers = grid.size()[axis];
  if (!is_periodic(stepper.faces(), axis) || layers < 3) return std::nullopt;
  const WallMap walls(grid, stepper.solid(), 1);
  if (!walls.any()) return std::nullopt;
  std::vector<double> fluid(layers);
  std::vector<double> changes(layers);  // from each layer to the next
  for_each_node(grid, [&](std::size_t, const Index3& at) {
    const int layer = grid.local().offset[axis] + at[axis];
    fluid[layer] += walls.is_solid(at) ? 0.0 : 1.0;
    changes[layer] += walls.is_solid(at) == walls.is_solid(at + along(axis)) ? 0.0 : 1.0;
  });
  sum(grid.comm(), fluid);
  sum(grid.comm(), changes);
  const double inside = *std::max_element(changes.begin(), changes.end() - 1);
  if (fluid.front() == 0.0 || fluid.back() == 0.0) return std::nullopt;
  return Seam{changes.back() / (fluid.front() + fluid.back()),
              changes.back() > clearly_more * (inside + 1)};
}

}  // namespace enskog
