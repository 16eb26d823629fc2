#pragma once

#include "enskog/lattice/lattice.hpp"
#include "simulation/setup/initial_data.hpp"

namespace enskog {

/// Warns of geometry that the grid does not hold: a body that a face cuts off, a part that is
/// thinner than a spacing, and pores that do not meet across a periodic face. The geometry of a
/// state that goes on as it is has been examined before. Collective.
void examine_geometry(const InitialData& data, const Lattice& lattice,
                      const BoundarySpec& boundaries, const Units& units, Journal& journal);

}  // namespace enskog
