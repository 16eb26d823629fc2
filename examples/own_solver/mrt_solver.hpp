#pragma once

#include <mpi.h>

#include <array>
#include <cstddef>
#include <span>
#include <vector>

/// A periodic D2Q9 solver with multiple relaxation times, which knows nothing of Enskog.
/// Each rank holds a slab of rows, stored node by node between two ghost rows.
class MrtSolver {
 public:
  static constexpr int q = 9;
  static constexpr std::array<std::array<int, 3>, q> c{
      {{0, 0}, {1, 0}, {0, 1}, {-1, 0}, {0, -1}, {1, 1}, {-1, 1}, {-1, -1}, {1, -1}}};
  using Node = std::array<double, q>;

  /// `omega` is the rate of the shear stress, which sets the viscosity.
  MrtSolver(MPI_Comm comm, int nx, int ny, double omega);

  static Node equilibrium(double density, double ux, double uy);

  /// Collides, then streams. Collective.
  void step();

  /// The rank's own nodes, with x fastest.
  [[nodiscard]] std::span<Node> nodes() { return {&f_[index(0, 0)], &f_[index(0, rows_)]}; }

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] int nx() const { return nx_; }
  [[nodiscard]] int ny() const { return ny_; }
  [[nodiscard]] int first_row() const { return first_row_; }
  [[nodiscard]] int rows() const { return rows_; }

 private:
  /// Rows -1 and rows() are the ghosts.
  [[nodiscard]] std::size_t index(int x, int y) const {
    return (static_cast<std::size_t>(y + 1) * nx_) + x;
  }
  void collide(Node& f) const;
  void fill_ghost_rows();

  MPI_Comm comm_;
  int nx_;
  int ny_;
  int first_row_ = 0;
  int rows_ = 0;
  int below_ = 0;
  int above_ = 0;
  Node rates_;
  std::vector<Node> f_;
  std::vector<Node> next_;
};
