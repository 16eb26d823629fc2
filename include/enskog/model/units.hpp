#pragma once

#include "enskog/base/box.hpp"

namespace enskog {

/// How the lattice lies in the physical world. Multiply a lattice quantity by its unit to get the
/// physical one.
struct Units {
  double dx = 1.0;                ///< the distance between nodes
  double dt = 1.0;                ///< the time of a step
  double density = 1.0;           ///< the fluid's density, which is 1 in lattice units
  Vector3 origin{0.0, 0.0, 0.0};  ///< the coordinates of node 0
  double ambient_pressure = 0.0;  ///< the pressure at that density, in physical units

  [[nodiscard]] double velocity() const { return dx / dt; }
  [[nodiscard]] double acceleration() const { return dx / (dt * dt); }
  [[nodiscard]] double viscosity() const { return dx * dx / dt; }
  /// The lattice pressure is c_s^2 (rho - 1), and counts from the ambient pressure.
  [[nodiscard]] double pressure() const { return density * velocity() * velocity(); }

  /// The coordinates of a point that is given in nodes.
  [[nodiscard]] Vector3 position(const Vector3& node) const {
    return {origin[0] + (node[0] * dx), origin[1] + (node[1] * dx), origin[2] + (node[2] * dx)};
  }

  bool operator==(const Units&) const = default;
};

}  // namespace enskog
