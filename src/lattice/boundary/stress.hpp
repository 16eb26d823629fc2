#pragma once

#include "enskog/lattice/lattice.hpp"
#include "lattice/state_view.hpp"

namespace enskog {

// Both are in lattice units, and collective.

/// The viscous stress at the rank's nodes, with that of a subgrid model, in the order of
/// `tensor_axes`. It is 0 at solid nodes.
Field viscous_stress(const Lattice& lattice, StateView state);

/// At each fluid node beside a wall, the force along the wall that the fluid puts on a unit of its
/// area; 0 elsewhere. It has three components.
Field wall_shear_stress(const Lattice& lattice, const Field& stress);

}  // namespace enskog
