#pragma once

// What a user should hear of fields that can be lifted, but are probably not what was meant. Each
// function is collective.

#include "enskog/lattice/lattice.hpp"
#include "simulation/setup/initial_data.hpp"

namespace enskog {

/// Notes the solid fraction, and warns if no fluid can follow the force.
void examine_walls(const Lattice& lattice, Journal& journal);

/// Warns of an inlet at rest, of a jump across a periodic face, and of a velocity with divergence.
void examine_fields(const InitialData& data, const Lattice& lattice, const Field& fields,
                    const BoundarySpec& boundaries, Journal& journal);

}  // namespace enskog
