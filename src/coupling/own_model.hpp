#pragma once

// Another solver's functions as a GeneralStepper. The interfaces for C++, C, Fortran and Python all
// lift through this.

#include <functional>
#include <vector>

#include "enskog/coupling/lift_for.hpp"

namespace enskog {

/// A model, as functions of a rank's whole box. Each may throw on some ranks alone, once it has
/// done its own communication.
struct OwnModel {
  /// As in OwnSolver, an offset of 0 on all ranks is not known.
  Box box;
  std::array<bool, 3> bounded{};
  int components = 0;
  /// One for each node, or empty if all are fluid.
  std::vector<NodeKind> kinds{};
  std::function<void(Field& state)> step{};
  std::function<void(const Field& fields, Field& state)> equilibrium{};
  std::function<void(const Field& state, Field& fields)> restrict {};
  /// May be empty.
  std::function<void()> rewind{};
};

/// Lifts, and warns of each option that the method does not read. Collective.
Lifted lift_own_model(MPI_Comm comm, const OwnModel& model, Field fields,
                      const LiftOptions& options);

/// Throws unless MPI has been initialised, and not yet finalised.
void require_running_mpi();

}  // namespace enskog
