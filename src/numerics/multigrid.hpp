#pragma once

#include <string>
#include <vector>

#include "numerics/link_laplacian.hpp"
#include "numerics/petsc.hpp"

namespace enskog {

/// One cycle of multigrid for the second-order part of a LinkLaplacian, G^T W G + D. It is a
/// preconditioner: symmetric, positive and in single precision. Everything is collective.
///
/// It is multigrid by plain aggregation with over-correction (Braess, Computing 55, 379, 1995). A
/// coarse cell is the union of two fine cells along each axis of a rank's box, so grids of any size
/// and with any walls coarsen alike. Every level is then a box of cells with weighted links, and
/// needs no matrix. PETSc solves the coarsest.
class Multigrid {
 public:
  Multigrid(const LinkLaplacian& laplacian, std::string options_prefix);
  Multigrid(const Multigrid&) = delete;
  Multigrid(Multigrid&&) = delete;
  Multigrid& operator=(const Multigrid&) = delete;
  Multigrid& operator=(Multigrid&&) = delete;
  ~Multigrid();

  void apply(const double* residual, double* correction);

  /// G^T W G + D, for a user who chooses one of PETSc's preconditioners instead.
  [[nodiscard]] petsc::Operator matrix() const;

 private:
  class Level;

  /// Improves the solution on that level, which counts as zero if it is `fresh`.
  void cycle(std::size_t depth, bool fresh);

  Decomposition grid_;
  std::string prefix_;
  std::vector<Level> levels_;  ///< the finest first
  petsc::Krylov coarsest_;
  petsc::Vector coarsest_source_;
  petsc::Vector coarsest_solution_;
};

}  // namespace enskog
