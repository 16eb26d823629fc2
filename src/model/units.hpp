#pragma once

namespace enskog {

/// The physical size of a lattice spacing and of a step. Multiply a lattice quantity by its unit to
/// get the physical one. The density is not scaled.
struct Units {
  double dx = 1.0;
  double dt = 1.0;

  [[nodiscard]] double velocity() const { return dx / dt; }
  [[nodiscard]] double acceleration() const { return dx / (dt * dt); }
  [[nodiscard]] double viscosity() const { return dx * dx / dt; }

  bool operator==(const Units&) const = default;
};

}  // namespace enskog
