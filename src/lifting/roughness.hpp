#pragma once

#include "enskog/lattice/stepper.hpp"
#include "enskog/lifting/expansion.hpp"

namespace enskog {

/// What the fields hold at the scale of the grid, away from walls.
struct Roughness {
  /// The size of white noise that would explain their eighth differences, over the size of their
  /// first derivatives.
  double level = 0.0;
  /// True if the sixth differences tell of the same size, as for noise. Smooth fields, however
  /// poorly resolved, show more there.
  bool is_noise = false;
  bool has_walls = false;
};

/// Collective.
Roughness measure_roughness(const Stepper& stepper, const Field& fields, Variables variables);

}  // namespace enskog
