#pragma once

// The methods behind lift() and fit(), which have checked their arguments. All are collective.

#include "enskog/lifting/lift.hpp"
#include "lifting/constrained_runs/relaxation.hpp"
#include "lifting/norms.hpp"
#include "numerics/nonlinear.hpp"

namespace enskog {

/// The equilibrium plus an expansion. Warns of fallbacks at walls, and of fields outside the range
/// that was fitted.
Lifted lift_by_expansion(Stepper& stepper, const Field& fields, const Expansion& expansion);

/// The textbook's first order. Collective.
Field first_order_state(Stepper& stepper, const Field& fields);

/// These two serve any model. `is_standard` says whether it is the one of stepper_kind.hpp.
Lifted lift_by_constrained_runs(Stepper& stepper, const Field& fields, const LiftOptions& options,
                                bool is_standard);
Lifted lift_automatically(Stepper& stepper, const Field& fields, const LiftOptions& options,
                          bool is_standard);

/// Whether `automatic` holds the non-equilibrium part of a Lattice in single precision. A float
/// holds it to 6e-8, which the residuals of high orders magnify a hundred times; and a diffusing
/// quantity may lie outside its range.
inline bool iterates_in_floats(int fields, const LiftOptions& options) {
  constexpr double least_tolerance = 1e-5;
  return fields > 1 && options.tolerance >= least_tolerance;
}

/// The numerical Chapman-Enskog expansion, fitted on these fields or on a patch. Adds the steps
/// that it takes on the stepper's own grid to `steps`.
Expansion fit_expansion(Stepper& stepper, const Field& fields, const LiftOptions& options,
                        std::int64_t& steps);

/// The solver that the options ask for, or else Newton's.
Algorithm algorithm_for(const LiftOptions& options);

/// The residual of that order as the options ask for it, on states that are laid out as a Field. It
/// refers to the runs.
Residual smoothness_residual(TrialRuns& runs, const Relaxation& relaxation, int order,
                             const LiftOptions& options);

/// Solves a smoothness condition as far as its rounding and its conditioning allow, and returns the
/// final residual relative to the non-equilibrium part. Throws if it fails.
double solve_smoothness(MPI_Comm comm, std::span<double> unknowns, const Residual& residual,
                        const StateNorms& start, double noise_gain, bool is_affine,
                        const LiftOptions& options);

}  // namespace enskog
