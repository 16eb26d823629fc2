#pragma once

#include <vector>

#include "enskog/lattice/stepper.hpp"
#include "numerics/dense.hpp"
#include "prepare/noise.hpp"

namespace enskog {

/// Adds the error of the equilibrium at each node whose field stands out alone from a smooth
/// surrounding. Where it decays slowly, such a value has a slow manifold of its own, so no residual
/// shows it. `equilibrium` takes the fields to the populations.
void add_lone_values(const Stepper& stepper, const Matrix& equilibrium, const Field& fields,
                     std::span<double> squared_error);

}  // namespace enskog
