#pragma once

#include <optional>

#include "enskog/lattice/stepper.hpp"

namespace enskog {

/// How the two layers of nodes at a periodic face fit each other.
struct Seam {
  /// The share of their fluid nodes that face a solid one.
  double blocked;
  /// They differ clearly more than any two neighbouring layers inside the grid.
  bool stands_out;
};

/// Nothing if the axis is not periodic, or one of the layers is wholly solid and so a wall.
/// Collective.
std::optional<Seam> seam_along(const Stepper& stepper, int axis);

}  // namespace enskog
