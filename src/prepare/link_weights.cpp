#include "prepare/link_weights.hpp"

#include <algorithm>
#include <utility>

namespace enskog {

PaddedField node_weights(const FluidDomain& domain, double beside_walls) {
  const Decomposition& grid = domain.grid();
  const Box own{{0, 0, 0}, grid.local().extent};
  const int length = own.extent[0];
  PaddedField weights(grid, 1, LinkLaplacian::reach);
  // Whether there is a solid node in the rows around, from one node before the row.
  std::vector<std::uint8_t> solid(length + 2);
  for_each_row(own, [&](int y, int z) {
    std::ranges::fill(solid, 0);
    Box around{{0, y, z}, {1, 1, 1}};
    for (int axis = 1; axis < grid.dimension(); ++axis) {
      around.offset[axis] -= 1;
      around.extent[axis] = 3;
    }
    for_each_position(around, [&](const Index3& start) {
      if (!domain.walls().any() || domain.walls().is_outside(start)) return;
      const std::uint8_t* const fluid = domain.fluid(start) - 1;
      std::uint8_t* const found = solid.data();
      const int end = length + 2;
      for (int x = 0; x < end; ++x) found[x] |= fluid[x] ^ 1U;
    });
    if (domain.walls().is_outside({-1, y, z})) solid.front() = 0;
    if (domain.walls().is_outside({length, y, z})) solid.back() = 0;
    const std::uint8_t* const fluid = domain.fluid({0, y, z});
    double* const row = weights.at(0, {0, y, z});
    for (int x = 0; x < length; ++x)
      row[x] = fluid[x] == 0                                   ? 0.0
               : (solid[x] + solid[x + 1] + solid[x + 2]) != 0 ? beside_walls
                                                               : 1.0;
  });
  for_each_node_at_a_face(domain, [&](std::size_t, const Index3& at, int face) {
    if (domain.faces()[face] == Face::wall) *weights.at(0, at) = beside_walls;
  });
  weights.exchange();
  fill_outside(grid, domain.faces(), LinkLaplacian::reach, 0.0, weights);
  return weights;
}

LinkLaplacian fluid_laplacian(const FluidDomain& domain, const PaddedField& weights,
                              double beside_walls, const std::array<bool, 6>& given) {
  std::vector<LinkLaplacian::Tie> ties;
  for_each_node_at_a_face(domain, [&](std::size_t node, const Index3& at, int face) {
    if (given[face]) ties.push_back({node, half_link * *weights.at(0, at)});
  });
  return {domain.grid(), weights, beside_walls, std::move(ties)};
}

}  // namespace enskog
