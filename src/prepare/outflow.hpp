#pragma once

#include "prepare/fluid_domain.hpp"

namespace enskog {

/// Where the flow through an inlet face is taken from.
enum class Inflow { condition, data };

/// The divergence at a fluid node, as the net flow out of its cell. Walls, solid nodes and inlets
/// let through their own normal velocity; outlets and open faces whatever the data carry. `u` is
/// FluidDomain::padded_velocity(). It may throw on this rank alone.
double outflow(const FluidDomain& domain, const PaddedField& u, const Index3& at, Inflow inflow);

/// The same at all of the rank's nodes, and 0 at solid ones. Collective.
void find_outflow(const FluidDomain& domain, const PaddedField& u, Inflow inflow,
                  std::span<double> result);

}  // namespace enskog
