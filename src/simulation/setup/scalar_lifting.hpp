#pragma once

#include "enskog/lifting/lift.hpp"
#include "lattice/carried_scalar.hpp"

namespace enskog {

// Each presents Enskog's own solver to lift() as a general model, and leaves the scalar with its
// populations. `excess` is the scalar less its level. Both are collective.

/// Lifts the flow's fields and the scalar as one, and returns the flow's state.
Lifted lift_with_scalar(Lattice& lattice, CarriedScalar& scalar, const Field& fields,
                        const Field& excess, const LiftOptions& options);

/// Lifts the scalar in a flow that has its state already.
LiftReport lift_scalar(Lattice& lattice, CarriedScalar& scalar, const Field& flow,
                       const Field& excess, const LiftOptions& options);

}  // namespace enskog
