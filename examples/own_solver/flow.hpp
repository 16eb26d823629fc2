#pragma once

#include <cmath>
#include <numbers>

#include "mrt_solver.hpp"

/// Starts a wavy shear flow at equilibrium, and runs it until it has forgotten that start.
inline void develop_flow(MrtSolver& solver) {
  constexpr double speed = 0.05;
  constexpr int steps = 300;
  auto node = solver.nodes().begin();
  for (int row = 0; row < solver.rows(); ++row) {
    const double y = 2.0 * std::numbers::pi * (solver.first_row() + row) / solver.ny();
    for (int column = 0; column < solver.nx(); ++column) {
      const double x = 2.0 * std::numbers::pi * column / solver.nx();
      *node++ = MrtSolver::equilibrium(1.0, speed * std::sin(y), 0.5 * speed * std::cos(x));
    }
  }
  for (int step = 0; step < steps; ++step) solver.step();
}
