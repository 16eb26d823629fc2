#pragma once

#include <span>

#include "enskog/lattice/stepper.hpp"

namespace enskog {

/// A state's storage as one vector. The gaps between its components are zero.
inline std::span<double> flat(Field& state) {
  return {state.data(), static_cast<std::size_t>(state.components()) * state.stride()};
}

/// 2-norms over the fluid nodes.
struct StateNorms {
  double whole;
  double nonequilibrium;

  /// What rounding leaves of the difference between two such states.
  [[nodiscard]] double rounding() const { return 2e-16 * whole; }
};

/// Collective.
StateNorms norms(const Stepper& stepper, const Field& state);

/// Gives the state exactly these fields, and leaves its non-equilibrium part as it is.
void reset_fields(const Stepper& stepper, const Field& fields, Field& state);

}  // namespace enskog
