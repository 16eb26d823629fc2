#pragma once

// The body force of a case. What is constant goes to the Model, and the rest to the BoundarySpec.

#include <optional>

#include "simulation/setup/initial_data.hpp"

namespace enskog {

/// The constant part, in physical units; nothing if the case leaves the force to its input.
std::optional<Vector3> choose_uniform_force(const Case& description, const Model& model,
                                            Journal& journal);

/// The part that varies. A force that the case gives replaces the whole of a stored one.
void choose_varying_force(const Case& description, const Model& model, BoundarySpec& spec);

/// Gives the spec the rank's share of the case's arrays, or else of the stored ones. Collective.
void hold_force_arrays(BoundarySpec& spec, const InitialData& data, const GridWithWalls& domain);

}  // namespace enskog
