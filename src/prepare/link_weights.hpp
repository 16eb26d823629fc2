#pragma once

#include "numerics/link_laplacian.hpp"
#include "prepare/fluid_domain.hpp"

namespace enskog {

/// A weight at each node, with its halo filled: `beside_walls` at a fluid node with a wall among
/// its 3^d neighbours, 1 at any other, and 0 outside the fluid. Collective.
PaddedField node_weights(const FluidDomain& domain, double beside_walls);

/// The Laplacian of those weights. The unknown is given on the faces in `given`, half a spacing
/// from the nodes. Collective.
LinkLaplacian fluid_laplacian(const FluidDomain& domain, const PaddedField& weights,
                              double beside_walls, const std::array<bool, 6>& given);

/// A link of half the length is twice as stiff.
inline constexpr double half_link = 2.0;

/// Calls visit(node, position, face) for the fluid nodes next to each face that is not periodic. An
/// exception on any rank is an Error on all. Collective.
template <class Visit>
void for_each_node_at_a_face(const FluidDomain& domain, Visit visit) {
  const Box own{{0, 0, 0}, domain.grid().local().extent};
  agree(domain.grid().comm(), [&] {
    for (int axis = 0; axis < domain.grid().dimension(); ++axis) {
      for (const int side : {-1, 1}) {
        Box layer = own;
        layer.offset[axis] = side < 0 ? 0 : own.extent[axis] - 1;
        layer.extent[axis] = 1;
        if (!domain.walls().is_outside(layer.offset + along(axis, side))) continue;
        for_each_position(layer, [&](const Index3& at) {
          if (*domain.fluid(at) != 0)
            visit(own.index(at[0], at[1], at[2]), at, face_index(axis, side));
        });
      }
    }
  });
}

}  // namespace enskog
