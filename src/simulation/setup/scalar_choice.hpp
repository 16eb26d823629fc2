#pragma once

#include "geometry/boundary_spec.hpp"
#include "simulation/journal.hpp"

namespace enskog {

/// Puts the case's settings of a carried scalar on top of those that the spec has stored. Its faces
/// must be settled. Refuses what a scalar cannot be used with.
void choose_scalar(const Case& description, const Model& model, BoundarySpec& spec,
                   Journal& journal);

}  // namespace enskog
