#pragma once

#include <mpi.h>

#include <functional>
#include <memory>
#include <span>
#include <string>

namespace enskog {

enum class Algorithm {
  newton,    ///< matrix-free Newton-GMRES
  anderson,  ///< PETSc's Anderson mixing
  picard,    ///< x - residual, unchanged
};

/// Collective. It should be scaled so that its Jacobian is near the identity.
using Residual = std::function<void(const double* x, double* residual)>;

struct Goal {
  /// The norm of the residual at which the solve has converged.
  double target = 0.0;
  /// The norm at which it has converged if the residual has stopped falling.
  double acceptable = 0.0;
  /// The norm of the perturbations with which Newton's method differences the residual.
  double probe = 1.0;
};

struct Outcome {
  bool converged = false;
  /// How it failed: "diverged after 12 iterations".
  std::string failure;
  double norm = 0.0;
};

/// Solves residual(x) = 0 in place through PETSc's SNES, whose options override the choices made
/// here. It keeps its work vectors between solves. Everything is collective over `comm`.
class NonlinearSolver {
 public:
  NonlinearSolver(MPI_Comm comm, std::span<double> x, Algorithm algorithm);
  NonlinearSolver(const NonlinearSolver&) = delete;
  NonlinearSolver(NonlinearSolver&&) = delete;
  NonlinearSolver& operator=(const NonlinearSolver&) = delete;
  NonlinearSolver& operator=(NonlinearSolver&&) = delete;
  ~NonlinearSolver();

  Outcome solve(const Residual& residual, const Goal& goal);

  /// The most vectors of x's size that a solve holds, x not counted.
  static double work_vectors(Algorithm algorithm);

 private:
  class Context;
  std::unique_ptr<Context> context_;
};

}  // namespace enskog
