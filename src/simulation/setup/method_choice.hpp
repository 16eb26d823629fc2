#pragma once

#include <mpi.h>

#include "enskog/simulation/case.hpp"
#include "simulation/journal.hpp"

namespace enskog {

/// How to lift, with any saved coefficients read and checked against the model. Collective.
LiftOptions lifting_options(MPI_Comm comm, const Case& description, const Model& model,
                            Journal& journal);

/// How to fit: the method is `ce` or `nce`.
LiftOptions fitting_options(const Case& description, Journal& journal);

}  // namespace enskog
