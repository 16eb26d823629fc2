#include "numerics/nonlinear.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "numerics/petsc.hpp"

namespace enskog {
namespace {

using petsc::check;

/// The vectors that GMRES and PETSc's Anderson mixing remember. Each costs the memory of x.
constexpr int krylov_restart = 40;
constexpr int anderson_depth = 30;  // PETSc's default

/// Far more iterations than a solve that converges takes.
constexpr PetscInt most_newton_iterations = 25;
constexpr PetscInt most_other_iterations = 3000;
/// For PETSc's limits on evaluations and failed linear solves, which the iterations bound already.
constexpr PetscInt no_limit = 1000000;
/// Each Newton step reduces the linear residual by this much, so that three steps reach rounding.
constexpr double newton_forcing = 1e-4;
/// A residual has stalled if one Newton step, or three of Anderson's histories, leave this share.
constexpr double stalled_share = 0.3;

}  // namespace

class NonlinearSolver::Context {
 public:
  Context(MPI_Comm comm, std::span<double> x, Algorithm algorithm)
      : session_(comm), comm_(comm), algorithm_(algorithm), x_(x) {
    const petsc::CollectiveCalls calls(session_);
    x_vector_ = petsc::view(comm, x);
    agree(comm, [&] { residual_values_ = Field(1, x.size()); });
    residual_vector_ = petsc::view(comm, residual_values_[0]);
  }

  Outcome solve(const Residual& residual, const Goal& goal) {
    const petsc::CollectiveCalls calls(session_);
    residual_ = &residual;
    goal_ = &goal;
    lowest_.clear();
    const petsc::Nonlinear snes = configured();
    guard_.check(SNESSolve(snes, nullptr, x_vector_));

    SNESConvergedReason reason{};
    check(SNESGetConvergedReason(snes, &reason));
    if (reason > 0 && std::isfinite(norm_)) return {true, "", norm_};
    const bool diverged = reason == SNES_DIVERGED_DTOL || !std::isfinite(norm_) ||
                          reason == petsc::residual_is_not_finite;
    const std::size_t iterations = std::max<std::size_t>(lowest_.size(), 1) - 1;
    return {false,
            text("{} after {}{}{})", diverged ? "diverged" : "did not converge", iterations,
                 iterations == 1 ? " iteration (" : " iterations (", SNESConvergedReasons[reason]),
            norm_};
  }

 private:
  petsc::Nonlinear configured() {
    petsc::Nonlinear snes;
    check(SNESCreate(comm_, snes.out()));
    check(SNESSetOptionsPrefix(snes, prefix_.empty() ? nullptr : prefix_.c_str()));
    check(SNESSetFunction(snes, residual_vector_, evaluate, this));
    check(SNESSetConvergenceTest(snes, test, this, nullptr));
    const PetscInt iterations =
        algorithm_ == Algorithm::newton ? most_newton_iterations : most_other_iterations;
    check(SNESSetTolerances(snes, goal_->target, 0.0, 0.0, iterations, no_limit));
    check(SNESSetDivergenceTolerance(snes, petsc::divergent_growth));
    switch (algorithm_) {
      case Algorithm::newton:
        check(SNESSetType(snes, SNESNEWTONLS));
        take_full_steps(snes);
        break;
      case Algorithm::anderson:
        check(SNESSetType(snes, SNESANDERSON));
        break;
      case Algorithm::picard:
        check(SNESSetType(snes, SNESNRICHARDSON));
        take_full_steps(snes);
        break;
    }
    attach_jacobian(snes);  // for any algorithm, since the options may ask for Newton's
    check(SNESSetFromOptions(snes));
    return snes;
  }

  static void take_full_steps(SNES snes) {
    SNESLineSearch search = nullptr;
    check(SNESGetLineSearch(snes, &search));
    check(SNESLineSearchSetType(search, petsc::full_steps));
  }

  void attach_jacobian(SNES snes) {
    const petsc::Operator jacobian = petsc::shell(comm_, x_.size(), this, multiply);
    check(SNESSetJacobian(snes, jacobian, jacobian, linearise, this));
    KSP krylov = nullptr;
    PC preconditioner = nullptr;
    check(SNESGetKSP(snes, &krylov));
    check(KSPSetType(krylov, KSPGMRES));
    check(KSPGMRESSetRestart(krylov, krylov_restart));
    check(KSPSetTolerances(krylov, newton_forcing, 0.5 * goal_->target, petsc::divergent_growth,
                           3 * krylov_restart));
    check(KSPGetPC(krylov, &preconditioner));
    check(PCSetType(preconditioner, PCNONE));
    // A linear solve that runs out of iterations has still made progress.
    check(SNESSetMaxLinearSolveFailures(snes, no_limit));
  }

  static PetscErrorCode evaluate(SNES /*snes*/, Vec x, Vec result, void* context) {
    auto& self = *static_cast<Context*>(context);
    return self.guard_.run([&] { petsc::apply(*self.residual_, x, result); });
  }

  static PetscErrorCode linearise(SNES snes, Vec x, Mat /*a*/, Mat /*b*/, void* context) {
    auto& self = *static_cast<Context*>(context);
    self.point_ = x;
    return SNESGetFunction(snes, &self.residual_at_point_, nullptr, nullptr);
  }

  /// A difference over the caller's `probe`, which is exact for an affine residual. PETSc's own
  /// matrix-free product is good to 1e-7 at best.
  static PetscErrorCode multiply(Mat jacobian, Vec direction, Vec result) {
    Context* const self = &petsc::context_of<Context>(jacobian);
    return self->guard_.run([&] {
      double length = 0.0;
      check(VecNorm(direction, NORM_2, &length));
      if (length == 0.0) return check(VecSet(result, 0.0));
      if (self->moved_ == nullptr) check(VecDuplicate(direction, self->moved_.out()));
      const double step = self->goal_->probe / length;
      check(VecWAXPY(self->moved_, step, direction, self->point_));
      petsc::apply(*self->residual_, self->moved_, result);
      check(VecAXPBY(result, -1.0 / step, 1.0 / step, self->residual_at_point_));
    });
  }

  static PetscErrorCode test(SNES snes, PetscInt iteration, double x_norm, double step_norm,
                             double norm, SNESConvergedReason* reason, void* context) {
    auto& self = *static_cast<Context*>(context);
    return self.guard_.run([&] {
      check(SNESConvergedDefault(snes, iteration, x_norm, step_norm, norm, reason, nullptr));
      if (self.has_stalled_low(norm) && *reason >= 0) {
        *reason = SNES_CONVERGED_FNORM_ABS;
      }
    });
  }

  /// Records the norm. True if it has stopped falling at an acceptable level.
  bool has_stalled_low(double norm) {
    norm_ = norm;
    lowest_.push_back(lowest_.empty() ? norm : std::min(norm, lowest_.back()));
    const std::size_t window = algorithm_ == Algorithm::newton ? 1 : 3 * anderson_depth;
    const bool stalled = lowest_.size() > window &&
                         lowest_.back() > stalled_share * lowest_[lowest_.size() - 1 - window];
    return stalled && norm <= goal_->acceptable;
  }

  PetscSession session_;
  std::string prefix_ = PetscSession::options_prefix();
  MPI_Comm comm_;
  Algorithm algorithm_;
  std::span<double> x_;
  petsc::Vector x_vector_;
  Field residual_values_;
  petsc::Vector residual_vector_;
  petsc::CallbackGuard guard_;

  // Of the solve under way.
  const Residual* residual_ = nullptr;
  const Goal* goal_ = nullptr;
  std::vector<double> lowest_;  // norm so far, after each iteration
  double norm_ = 0.0;
  Vec point_ = nullptr;
  Vec residual_at_point_ = nullptr;
  petsc::Vector moved_;
};

NonlinearSolver::NonlinearSolver(MPI_Comm comm, std::span<double> x, Algorithm algorithm)
    : context_(std::make_unique<Context>(comm, x, algorithm)) {}

NonlinearSolver::~NonlinearSolver() = default;

Outcome NonlinearSolver::solve(const Residual& residual, const Goal& goal) {
  return context_->solve(residual, goal);
}

double NonlinearSolver::work_vectors(Algorithm algorithm) {
  switch (algorithm) {
    case Algorithm::newton:
      return krylov_restart + 10;
    case Algorithm::anderson:
      return (2 * anderson_depth) + 8;
    case Algorithm::picard:
      break;
  }
  return 5;
}

}  // namespace enskog
