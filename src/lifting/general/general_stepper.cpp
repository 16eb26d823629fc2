#include "enskog/lattice/general_stepper.hpp"

#include <cmath>
#include <vector>

#include "lattice/row_ops.hpp"
#include "lifting/norms.hpp"
#include "parallel/collective.hpp"

namespace enskog {
namespace {

/// Applies a function of one node's values to every node.
template <class Function>
void map_nodes(MPI_Comm comm, const Field& from, Field& to, Function function) {
  std::vector<double> in(from.components());
  std::vector<double> out(to.components());
  agree(comm, [&] {
    for (std::size_t node = 0; node < from.nodes(); ++node) {
      for (int k = 0; k < from.components(); ++k) in[k] = from[k][node];
      function(in, out);
      for (int k = 0; k < to.components(); ++k) to[k][node] = out[k];
    }
  });
}

}  // namespace

void GeneralStepper::equilibrium(std::span<const double> /*fields*/,
                                 std::span<double> /*f*/) const {
  throw input_error(
      "this needs the equilibrium of a single node: override GeneralStepper::equilibrium");
}

void GeneralStepper::equilibrium_of_box(const Field& fields, Field& state) const {
  map_nodes(decomposition().comm(), fields, state,
            [&](const auto& in, auto& out) { equilibrium(in, out); });
}

void GeneralStepper::restrict_box(const Field& state, Field& fields) const {
  map_nodes(decomposition().comm(), state, fields,
            [&](const auto& in, auto& out) { restrict(in, out); });
}

Field restrict(const GeneralStepper& stepper, const Field& state) {
  const Decomposition& grid = stepper.decomposition();
  check_shape(grid, state, static_cast<int>(stepper.velocities().size()), "the state");
  Field fields = allocate(grid, stepper.field_count());
  stepper.restrict_box(state, fields);
  return fields;
}

double lifting_error(const GeneralStepper& stepper, const Field& state, const Field& reference) {
  const Decomposition& grid = stepper.decomposition();
  const auto q = static_cast<int>(stepper.velocities().size());
  check_shape(grid, state, q, "the state");
  check_shape(grid, reference, q, "the reference");
  Field equilibrium = allocate(grid, q);
  stepper.equilibrium_of_box(restrict(stepper, reference), equilibrium);
  return fluid_distance(stepper, state, reference) /
         fluid_distance(stepper, reference, equilibrium);
}

}  // namespace enskog
