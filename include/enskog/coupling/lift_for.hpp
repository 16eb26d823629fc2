#pragma once

// Lifting in place, in another solver's own array and round its own step. docs/own-solver.md has an
// example.

#include <mpi.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <variant>

#include "enskog/base/box.hpp"
#include "enskog/lifting/lift.hpp"

namespace enskog {

/// Several numbers at each of a rank's nodes, in the caller's memory and in any order.
struct StridedArray {
  using Pointer = std::variant<double*, float*>;

  /// Component 0 of the first node, which is a ghost if there are any.
  Pointer values{};
  int components = 0;
  /// The nodes along x, y and z, without ghosts. An axis that the grid lacks may be left at 0.
  Index3 extent{};
  /// The layers on either side of each axis, which Enskog neither reads nor writes.
  Index3 ghosts{};
  /// The distance in values to the next node along x, y and z, and then to the next component.
  /// Without them the array has no gaps, x is fastest, and the component is slowest.
  std::array<std::ptrdiff_t, 4> strides{};
  /// In place of `values`, `ghosts` and `strides`, for storage that has no strides or that moves
  /// with each step: where a component of a node is now.
  std::function<Pointer(const Index3& node, int component)> address{};
};

/// What a solver's step does with the populations of a node.
enum class NodeKind : std::uint8_t {
  fluid,  ///< they have the given fields
  solid,  ///< the step does not use them, as behind half-way bounce-back
  /// The step uses them, but they have no fields to keep, as in a wall with full-way bounce-back.
  /// Lifting finds all of them, and takes the given fields only as its first guess.
  boundary,
};

/// A solver of any model, as a few functions. The three rules of GeneralStepper hold. A node is
/// counted from the rank's first one that is no ghost. An exception from a function becomes an
/// Error on every rank.
struct OwnSolver {
  using NodeFunction =
      std::function<void(const Index3& node, std::span<const double> from, std::span<double> to)>;

  StridedArray populations{};
  /// Advances `populations` by one step, in place. It must fill the ghosts before it reads them.
  std::function<void()> step{};
  /// From a node's fields to its equilibrium populations, as the array holds them.
  NodeFunction equilibrium{};
  /// From a node's populations to its fields. It must undo `equilibrium`.
  NodeFunction restrict {};
  /// Optional: without it, every node is fluid.
  std::function<NodeKind(const Index3& node)> kind{};
  /// Optional: sets the clock of a step that depends on time back to the time of the fields.
  std::function<void()> rewind{};
  /// Where the rank's nodes begin in the whole grid, whose cuts must run straight through it. If it
  /// is 0 on all ranks, their arrays are taken to follow each other in the order of the ranks.
  Index3 offset{};
  /// True along the axes that are not periodic.
  std::array<bool, 3> bounded{};
};

/// Fills the solver's populations with the state on its slow manifold that has exactly these
/// fields. After an Error they are as they were. The ghosts are out of date in either case.
/// Collective.
LiftReport lift_for(MPI_Comm comm, const OwnSolver& solver, const StridedArray& fields,
                    const LiftOptions& options = {});

/// The same for the fields that the populations have now, of which a node has `field_count`.
LiftReport lift_for(MPI_Comm comm, const OwnSolver& solver, int field_count,
                    const LiftOptions& options = {});

}  // namespace enskog
