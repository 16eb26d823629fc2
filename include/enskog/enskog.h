#ifndef ENSKOG_ENSKOG_H
#define ENSKOG_ENSKOG_H

/// @file
/// Lifting from C99: in place, in a solver's own array and round its own step. Set the members of
/// each structure by name. One that is left at zero takes its default.

#include <mpi.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

// NOLINTBEGIN(modernize-use-using, readability-identifier-naming): this is C.

/// What enskog_lift() returns, on every rank.
enum {
  ENSKOG_SUCCESS = 0,
  ENSKOG_BAD_INPUT = 1,  ///< an argument is wrong, or the solver breaks a rule
  ENSKOG_FAILED = 2      ///< the lifting diverged, or a function of the solver reported a failure
};

/// What a solver's step does with the populations of a node.
enum {
  ENSKOG_FLUID = 0,    ///< they have the given fields
  ENSKOG_SOLID = 1,    ///< the step does not use them, as behind half-way bounce-back
  ENSKOG_BOUNDARY = 2  ///< it uses them, but they have no fields, as in full-way bounce-back
};

/// Several numbers at each of a rank's nodes, in the caller's memory and in any order.
typedef struct enskog_array {
  /// Component 0 of the first node, which is a ghost if there are any.
  double* values;
  /// In place of `values`, for an array in single precision.
  float* floats;
  int components;
  /// The nodes along x, y and z, without ghosts.
  int extent[3];
  /// The layers on either side of each axis, which Enskog neither reads nor writes.
  int ghosts[3];
  /// The distance in values to the next node along x, y and z, and then to the next component. By
  /// default the array has no gaps, x is fastest, and the component is slowest.
  ptrdiff_t strides[4];
} enskog_array;

/// A solver of any model. Each function gets `user`. A node is counted from 0, from the rank's
/// first one that is no ghost.
typedef struct enskog_solver {
  enskog_array populations;
  /// Advances `populations` by one step, in place, and returns 0 unless it fails. It must fill the
  /// ghosts before it reads them, and its result must depend on the populations alone.
  int (*step)(void* user);
  /// From a node's fields to its equilibrium populations, as the array holds them.
  void (*equilibrium)(const int node[3], const double* fields, double* f, void* user);
  /// From a node's populations to all that the collision conserves. It must undo `equilibrium`.
  void (*restriction)(const int node[3], const double* f, double* fields, void* user);
  /// Optional: ENSKOG_FLUID, ENSKOG_SOLID or ENSKOG_BOUNDARY.
  int (*kind)(const int node[3], void* user);
  /// Optional: sets the clock of a step that depends on time back to the time of the fields.
  void (*rewind)(void* user);
  void* user;
  /// Where the rank's nodes begin in the whole grid, whose cuts must run straight through it. If it
  /// is 0 on all ranks, their arrays are taken to follow each other in the order of the ranks.
  int offset[3];
  /// Non-zero along the axes that are not periodic.
  int bounded[3];
} enskog_solver;

typedef struct enskog_options {
  /// The lifting error to aim for: 1e-4.
  double tolerance;
} enskog_options;

typedef struct enskog_report {
  /// Of the lifting error, which is 1 for an equilibrium start; NaN if there is none.
  double error_estimate;
  /// The calls of `step`.
  int lbm_steps;
  /// The cause of an error, or else the warnings, a line each. Show it to the user.
  char message[2048];
} enskog_report;

// NOLINTEND(modernize-use-using, readability-identifier-naming)

/// Fills the solver's populations with the state on its slow manifold that has exactly these
/// fields. After an error they are as they were. The ghosts are out of date in either case.
/// `options` and `report` may be null. Collective.
int enskog_lift(MPI_Comm comm, const enskog_solver* solver, const enskog_array* fields,
                const enskog_options* options, enskog_report* report);

/// The same with Fortran's handle of a communicator. The module of enskog.f90 calls it.
int enskog_lift_fortran(MPI_Fint comm, const enskog_solver* solver, const enskog_array* fields,
                        const enskog_options* options, enskog_report* report);

#ifdef __cplusplus
}
#endif

#endif
