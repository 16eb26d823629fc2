#include "mrt_solver.hpp"

#include <numeric>

namespace {

using Node = MrtSolver::Node;

/// An orthogonal basis of moments.
constexpr std::array<Node, MrtSolver::q> moments{{
    {1, 1, 1, 1, 1, 1, 1, 1, 1},       // density
    {-4, -1, -1, -1, -1, 2, 2, 2, 2},  // energy
    {4, -2, -2, -2, -2, 1, 1, 1, 1},   // energy squared
    {0, 1, 0, -1, 0, 1, -1, -1, 1},    // momentum along x
    {0, -2, 0, 2, 0, 1, -1, -1, 1},    // energy flux along x
    {0, 0, 1, 0, -1, 1, 1, -1, -1},    // momentum along y
    {0, 0, -2, 0, 2, 1, 1, -1, -1},    // energy flux along y
    {0, 1, -1, 1, -1, 0, 0, 0, 0},     // normal stress
    {0, 0, 0, 0, 0, 1, -1, 1, -1},     // shear stress
}};

double dot(const Node& a, const Node& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace

MrtSolver::MrtSolver(MPI_Comm comm, int nx, int ny, double omega)
    : comm_(comm), nx_(nx), ny_(ny), rates_{0, 1.4, 1.3, 0, 1.2, 0, 1.2, omega, omega} {
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);
  first_row_ = ny * rank / ranks;
  rows_ = (ny * (rank + 1) / ranks) - first_row_;
  below_ = (rank + ranks - 1) % ranks;
  above_ = (rank + 1) % ranks;
  f_.resize(index(0, rows_ + 1));
  next_.resize(f_.size());
}

Node MrtSolver::equilibrium(double density, double ux, double uy) {
  Node f{};
  for (int i = 0; i < q; ++i) {
    const double weight = i == 0 ? 4.0 / 9.0 : i < 5 ? 1.0 / 9.0 : 1.0 / 36.0;
    const double cu = (c[i][0] * ux) + (c[i][1] * uy);
    f[i] = weight * density * (1.0 + (3.0 * cu) + (4.5 * cu * cu) - (1.5 * (ux * ux + uy * uy)));
  }
  return f;
}

void MrtSolver::collide(Node& f) const {
  const double density = dot(moments[0], f);
  Node away = equilibrium(density, dot(moments[3], f) / density, dot(moments[5], f) / density);
  for (int i = 0; i < q; ++i) away[i] = f[i] - away[i];
  for (int k = 0; k < q; ++k) {
    const double change = rates_[k] * dot(moments[k], away) / dot(moments[k], moments[k]);
    for (int i = 0; i < q; ++i) f[i] -= change * moments[k][i];
  }
}

void MrtSolver::fill_ghost_rows() {
  const auto shift = [&](int row, int to, int ghost, int from) {
    MPI_Sendrecv(f_[index(0, row)].data(), q * nx_, MPI_DOUBLE, to, 0, f_[index(0, ghost)].data(),
                 q * nx_, MPI_DOUBLE, from, 0, comm_, MPI_STATUS_IGNORE);
  };
  shift(rows_ - 1, above_, -1, below_);
  shift(0, below_, rows_, above_);
}

void MrtSolver::step() {
  for (Node& f : nodes()) collide(f);
  fill_ghost_rows();
  for (int y = 0; y < rows_; ++y) {
    for (int x = 0; x < nx_; ++x) {
      for (int i = 0; i < q; ++i) {
        next_[index(x, y)][i] = f_[index((x - c[i][0] + nx_) % nx_, y - c[i][1])][i];
      }
    }
  }
  f_.swap(next_);
}
