// lift_for copies each trial state into the solver's array, calls its step, and copies it back.

#include "enskog/coupling/lift_for.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "base/indexing.hpp"
#include "coupling/own_model.hpp"
#include "parallel/collective.hpp"

namespace enskog {
namespace {

/// Throws if two of the array's entries are one value in memory, which is a mistake in its strides.
void require_distinct_entries(const StridedArray& array, const char* name) {
  std::array<std::pair<std::ptrdiff_t, int>, 4> axes{};
  for (int axis = 0; axis < 4; ++axis) {
    axes[axis] = {std::abs(array.strides[axis]), axis < 3 ? array.extent[axis] : array.components};
  }
  std::ranges::sort(axes);
  std::ptrdiff_t spanned = 0;
  for (const auto& [stride, count] : axes) {
    if (count > 1 && stride <= spanned) {
      throw input_error("the `strides` of the {}, {}, {}, {} and {}, make their entries overlap",
                        name, array.strides[0], array.strides[1], array.strides[2],
                        array.strides[3]);
    }
    spanned += stride * (count - 1);
  }
}

/// The array with its defaults filled in, and checked. Collective.
StridedArray completed(MPI_Comm comm, StridedArray array, const char* name) {
  for (int axis = 1; axis < 3; ++axis) {
    if (!any(comm, array.extent[axis] != 0)) array.extent[axis] = 1;
  }
  agree(comm, [&] {
    const bool has_values = std::visit([](auto* first) { return first != nullptr; }, array.values);
    const bool has_strides = array.strides != decltype(array.strides){};
    if (!has_values && !array.address) throw input_error("the {} have no `values`", name);
    if (array.address && (has_values || has_strides || array.ghosts != Index3{})) {
      throw input_error("the {} have an `address`: leave out `values`, `ghosts` and `strides`",
                        name);
    }
    if (array.components < 1 || std::ranges::min(array.extent) < 1 ||
        std::ranges::min(array.ghosts) < 0) {
      throw input_error(
          "the {} have {} `components` on an `extent` of {} with {} `ghosts`, but every rank needs "
          "a component and a node, and no number may be negative",
          name, array.components, size_text(array.extent, 3), position_text(array.ghosts, 3));
    }
    if (!has_strides) {
      array.strides[0] = 1;
      for (int axis = 0; axis < 3; ++axis) {
        array.strides[axis + 1] =
            array.strides[axis] * (array.extent[axis] + (2 * array.ghosts[axis]));
      }
    }
    require_distinct_entries(array, name);
  });
  return array;
}

/// Calls visit(the array's value, the Field's) for each component of each node that is no ghost.
template <class Values, class Visit>
void for_each_entry(const StridedArray& array, Values& field, Visit visit) {
  const Box box{array.ghosts, array.extent};
  if (array.address) {
    std::size_t node = 0;
    for_each_position(box, [&](const Index3& position) {
      for (int k = 0; k < array.components; ++k) {
        std::visit([&](auto* theirs) { visit(*theirs, field[k][node]); },
                   array.address(position, k));
      }
      ++node;
    });
    return;
  }
  const auto visit_rows = [&](auto* values) {
    const auto& stride = array.strides;
    std::size_t first = 0;
    for_each_row(box, [&](int y, int z) {
      for (int k = 0; k < array.components; ++k) {
        auto* const theirs = values + (y * stride[1]) + (z * stride[2]) + (k * stride[3]);
        const auto ours = field[k].subspan(first);
        for (int x = 0; x < box.extent[0]; ++x)
          visit(theirs[(box.offset[0] + x) * stride[0]], ours[x]);
      }
      first += box.extent[0];
    });
  };
  std::visit(visit_rows, array.values);
}

void copy_from(const StridedArray& array, Field& field) {
  for_each_entry(array, field, [](auto theirs, double& ours) { ours = theirs; });
}

void copy_into(const StridedArray& array, const Field& field) {
  for_each_entry(array, field, []<class Value>(Value& theirs, double ours) {
    theirs = static_cast<Value>(ours);
  });
}

/// Collective.
Field copy_of(MPI_Comm comm, const StridedArray& array) {
  Field field;
  agree(comm, [&] {
    field = Field(array.components, Box{{}, array.extent}.nodes());
    copy_from(array, field);
  });
  return field;
}

/// A function of one node as a function of the whole box.
auto at_every_node(const OwnSolver::NodeFunction& function, const Index3& extent) {
  return [&function, extent](const Field& from, Field& to) {
    std::vector<double> in(from.components());
    std::vector<double> out(to.components());
    std::size_t node = 0;
    for_each_position(Box{{}, extent}, [&](const Index3& position) {
      for (int k = 0; k < from.components(); ++k) in[k] = from[k][node];
      function(position, in, out);
      for (int k = 0; k < to.components(); ++k) to[k][node] = out[k];
      ++node;
    });
  };
}

/// Checks the solver, and returns its array as completed() does. Collective.
StridedArray checked_populations(MPI_Comm comm, const OwnSolver& solver) {
  require_running_mpi();
  if (comm == MPI_COMM_NULL) throw input_error("`comm` is the null communicator");
  if (any(comm, !solver.step || !solver.equilibrium || !solver.restrict)) {
    throw input_error(
        "the solver needs all three of its step, its equilibrium and its restriction");
  }
  return completed(comm, solver.populations, "populations");
}

LiftReport lift_in_place(MPI_Comm comm, const OwnSolver& solver, const StridedArray& populations,
                         Field fields, const LiftOptions& options) {
  OwnModel model{.box = {solver.offset, populations.extent},
                 .bounded = solver.bounded,
                 .components = populations.components,
                 .equilibrium = at_every_node(solver.equilibrium, populations.extent),
                 .restrict = at_every_node(solver.restrict, populations.extent),
                 .rewind = solver.rewind};
  model.step = [&](Field& state) {
    copy_into(populations, state);
    solver.step();
    copy_from(populations, state);
  };
  agree(comm, [&] {
    if (!solver.kind) return;
    for_each_position(Box{{}, populations.extent},
                      [&](const Index3& node) { model.kinds.push_back(solver.kind(node)); });
  });
  const Field before = copy_of(comm, populations);
  try {
    Lifted lifted = lift_own_model(comm, model, std::move(fields), options);
    copy_into(populations, lifted.state);
    return std::move(lifted.report);
  } catch (...) {
    copy_into(populations, before);
    throw;
  }
}

}  // namespace

LiftReport lift_for(MPI_Comm comm, const OwnSolver& solver, const StridedArray& fields,
                    const LiftOptions& options) {
  const StridedArray populations = checked_populations(comm, solver);
  const StridedArray given = completed(comm, fields, "fields");
  agree(comm, [&] {
    if (given.extent == populations.extent) return;
    throw input_error("the fields have an `extent` of {}, but the populations of {}",
                      size_text(given.extent, 3), size_text(populations.extent, 3));
  });
  return lift_in_place(comm, solver, populations, copy_of(comm, given), options);
}

LiftReport lift_for(MPI_Comm comm, const OwnSolver& solver, int field_count,
                    const LiftOptions& options) {
  const StridedArray populations = checked_populations(comm, solver);
  Field fields;
  {
    const Field state = copy_of(comm, populations);
    agree(comm, [&] {
      if (field_count < 1) throw input_error("a node cannot have {} fields", field_count);
      fields = Field(field_count, state.nodes());
      at_every_node(solver.restrict, populations.extent)(state, fields);
    });
  }
  return lift_in_place(comm, solver, populations, std::move(fields), options);
}

}  // namespace enskog
