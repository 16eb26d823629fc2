#pragma once

#include <vector>

#include "simulation/setup/initial_data.hpp"

namespace enskog {

/// The axes of `mirror`. Throws an Error on every rank if the grid lacks one.
std::vector<int> mirror_axes(const Case& description, const Contents& input, int dimension);

/// The data's grid, doubled along those axes. Collective.
Decomposition mirrored_grid(const InitialData& data);

/// The data's boundaries, with the images of their surface and their formulas. Collective.
BoundarySpec mirrored_boundaries(const InitialData& data);

}  // namespace enskog
