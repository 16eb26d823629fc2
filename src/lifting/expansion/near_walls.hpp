#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "enskog/lattice/stepper.hpp"

namespace enskog {

/// Non-zero at each node that has a solid one within `radius` nodes along every axis, itself
/// included. No axis is followed across a face that is not periodic; a node whose radius would
/// cross it looks at the outermost `points_at_faces` nodes as well. Empty on all ranks if none has
/// a solid node. Collective.
std::vector<std::uint8_t> near_walls(const Decomposition& grid, std::span<const std::uint8_t> solid,
                                     int radius, const Faces& faces = {}, int points_at_faces = 0);

/// Non-zero within `radius` of a solid or an open node, or of a face that is not periodic. Empty if
/// there is none. Collective.
std::vector<std::uint8_t> near_boundaries(const Stepper& stepper, int radius);

}  // namespace enskog
