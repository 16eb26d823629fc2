#pragma once

// What a user should hear of fields that can be lifted, but are probably not what was meant. Each
// function is collective, but the first.

#include "enskog/lattice/lattice.hpp"
#include "simulation/setup/initial_data.hpp"

namespace enskog {

/// Warns, the first time only, that the flow is too fast for the lattice.
void warn_of_mach(double mach, const Model& model, const Units& units, Journal& journal);

/// Notes the solid fraction, and warns if no fluid can follow the force.
void examine_walls(const Lattice& lattice, Journal& journal);

/// Warns of an inlet at rest, of a jump across a periodic face, and of a velocity with divergence.
void examine_fields(const InitialData& data, const Lattice& lattice, const Field& fields,
                    const BoundarySpec& boundaries, Journal& journal);

/// The largest speed over the speed of sound.
double largest_mach(const Lattice& lattice, const Field& fields);

}  // namespace enskog
