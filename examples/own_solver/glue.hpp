#pragma once

#include <algorithm>
#include <enskog/enskog.hpp>

#include "mrt_solver.hpp"

/// All that Enskog needs to lift for MrtSolver.
class Glue final : public enskog::Stepper {
 public:
  explicit Glue(MrtSolver& solver)
      : solver_(&solver),
        grid_(solver.comm(), 2, {solver.nx(), solver.ny(), 1},
              {.offset = {0, solver.first_row(), 0}, .extent = {solver.nx(), solver.rows(), 1}}) {}

  [[nodiscard]] const enskog::Decomposition& decomposition() const override { return grid_; }
  [[nodiscard]] std::span<const enskog::Index3> velocities() const override { return MrtSolver::c; }

  void equilibrium(std::span<const double> fields, std::span<double> f) const override {
    std::ranges::copy(MrtSolver::equilibrium(fields[0], fields[1], fields[2]), f.begin());
  }

  void step(enskog::Field& state) override {
    to_solver(state);
    solver_->step();
    from_solver(state);
  }

  void to_solver(const enskog::Field& state) {
    for (std::size_t node = 0; node < state.nodes(); ++node) {
      for (int i = 0; i < MrtSolver::q; ++i) solver_->nodes()[node][i] = state[i][node];
    }
  }

  void from_solver(enskog::Field& state) const {
    for (std::size_t node = 0; node < state.nodes(); ++node) {
      for (int i = 0; i < MrtSolver::q; ++i) state[i][node] = solver_->nodes()[node][i];
    }
  }

 private:
  MrtSolver* solver_;
  enskog::Decomposition grid_;
};
