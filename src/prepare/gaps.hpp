#pragma once

#include "prepare/fluid_domain.hpp"

namespace enskog {

/// Replaces each NaN at a fluid node by smooth interpolation through the fluid. Where a gap touches
/// a wall, the velocity tends to the wall's own. A field that has no value at all is an Error.
/// Collective.
void fill_gaps(const FluidDomain& domain, Field& fields);

}  // namespace enskog
