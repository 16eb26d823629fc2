#include "numerics/poisson.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "numerics/multigrid.hpp"

namespace enskog {

class PoissonSolver::Krylov {
 public:
  explicit Krylov(LinkLaplacian& laplacian)
      : laplacian_(laplacian), comm_(laplacian.grid().comm()), session_(comm_) {
    const petsc::CollectiveCalls calls(session_);
    check_petsc_range(static_cast<double>(laplacian.grid().nodes()), "the pressure solve");
    const std::string prefix = PetscSession::options_prefix() + "poisson_";
    multigrid_.emplace(laplacian, prefix);
    exact_ = petsc::shell(comm_, laplacian.grid().local().nodes(), this, multiply);
    petsc::check(KSPCreate(comm_, solver_.out()));
    petsc::check(KSPSetOptionsPrefix(solver_, prefix.c_str()));
    petsc::check(KSPSetType(solver_, KSPCG));
    petsc::check(KSPSetNormType(solver_, KSP_NORM_UNPRECONDITIONED));
    PC preconditioner = nullptr;
    petsc::check(KSPGetPC(solver_, &preconditioner));
    petsc::check(PCSetType(preconditioner, PCSHELL));
    petsc::check(PCShellSetContext(preconditioner, this));
    petsc::check(PCShellSetApply(preconditioner, precondition));
    PetscBool is_chosen = PETSC_FALSE;
    petsc::check(PetscOptionsHasName(nullptr, prefix.c_str(), "-pc_type", &is_chosen));
    const petsc::Operator assembled =
        is_chosen == PETSC_TRUE ? multigrid_->matrix() : petsc::Operator();
    petsc::check(KSPSetOperators(solver_, exact_, is_chosen == PETSC_TRUE ? assembled : exact_));
  }

  int solve(std::span<double> source, std::span<double> p, double noise) {
    // Open flows take about 10 iterations, and porous media about 100.
    constexpr PetscInt most_iterations = 5000;
    const petsc::CollectiveCalls calls(session_);
    petsc::check(
        KSPSetTolerances(solver_, tolerance, noise, petsc::divergent_growth, most_iterations));
    petsc::check(KSPSetFromOptions(solver_));
    guard_.check(KSPSolve(solver_, petsc::view(comm_, source), petsc::view(comm_, p)));
    KSPConvergedReason reason{};
    PetscInt iterations = 0;
    petsc::check(KSPGetConvergedReason(solver_, &reason));
    petsc::check(KSPGetIterationNumber(solver_, &iterations));
    if (reason < 0) {
      throw numerical_error("the Poisson solve did not converge after {} iterations ({})",
                            iterations, KSPConvergedReasons[reason]);
    }
    return static_cast<int>(iterations);
  }

 private:
  static PetscErrorCode multiply(Mat matrix, Vec p, Vec result) {
    auto& self = petsc::context_of<Krylov>(matrix);
    return self.guard_.run([&] {
      petsc::apply([&](const double* from, double* to) { self.laplacian_.multiply(from, to); }, p,
                   result);
    });
  }

  static PetscErrorCode precondition(PC shell, Vec residual, Vec correction) {
    Krylov* self = nullptr;
    static_cast<void>(PCShellGetContext(shell, static_cast<void*>(&self)));
    return self->guard_.run([&] {
      petsc::apply([&](const double* from, double* to) { self->multigrid_->apply(from, to); },
                   residual, correction);
    });
  }

  LinkLaplacian& laplacian_;
  MPI_Comm comm_;
  PetscSession session_;
  std::optional<Multigrid> multigrid_;
  petsc::Operator exact_;
  petsc::Krylov solver_;
  petsc::CallbackGuard guard_;
};

PoissonSolver::PoissonSolver(LinkLaplacian& laplacian, const FluidBodies& bodies)
    : laplacian_(laplacian), bodies_(bodies), diagonal_sums_(bodies.count()) {
  for (const auto& [node, weight] : laplacian.ties()) diagonal_sums_[bodies.of(node)] += weight;
  bodies.complete(diagonal_sums_);
}

PoissonSolver::~PoissonSolver() = default;

void PoissonSolver::remove_free_means(std::span<double> values) const {
  const std::vector<double> means = bodies_.means(values);
  for (std::size_t node = 0; node < values.size(); ++node) {
    const int body = bodies_.of(node);
    if (body < 0) {
      values[node] = 0.0;
    } else if (!has_fixed_level(body)) {
      values[node] -= means[body];
    }
  }
}

int PoissonSolver::solve(std::span<double> source, std::span<double> p, double noise) {
  remove_free_means(source);
  const double squared = std::inner_product(source.begin(), source.end(), source.begin(), 0.0);
  if (std::sqrt(sum(laplacian_.grid().comm(), squared)) <= noise) {
    std::ranges::fill(p, 0.0);
    return 0;
  }
  if (!krylov_) krylov_ = std::make_unique<Krylov>(laplacian_);
  const int iterations = krylov_->solve(source, p, noise);
  remove_free_means(p);
  return iterations;
}

int PoissonSolver::solve_to_rounding(std::span<double> source, std::span<double> p, double noise) {
  int iterations = solve(source, p, noise);
  if (iterations == 0) return 0;
  Field correction = allocate(laplacian_.grid(), 1);
  laplacian_.multiply(p.data(), correction.data());
  for (std::size_t node = 0; node < p.size(); ++node) source[node] -= correction[0][node];
  iterations += solve(source, correction[0], noise);
  for (std::size_t node = 0; node < p.size(); ++node) p[node] += correction[0][node];
  return iterations;
}

}  // namespace enskog
