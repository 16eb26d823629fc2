#pragma once

#include <mpi.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>

namespace enskog {

/// Three values in the order x, y, z. A 1D or 2D grid is a 3D grid with extents of one.
using Index3 = std::array<int, 3>;
using Vector3 = std::array<double, 3>;

/// A block of the global grid. Its nodes are numbered with x fastest.
struct Box {
  Index3 offset{0, 0, 0};
  Index3 extent{1, 1, 1};

  [[nodiscard]] std::size_t nodes() const { return index(0, 0, extent[2]); }

  /// The number of the node at a position counted from the box's corner.
  [[nodiscard]] std::size_t index(int x, int y, int z) const {
    const auto wide = [](int value) { return static_cast<std::size_t>(value); };
    return wide(x) + (wide(extent[0]) * (wide(y) + (wide(extent[1]) * wide(z))));
  }

  /// The global position of a node.
  [[nodiscard]] Index3 position(std::size_t node) const;
};

/// A periodic grid cut into one box per rank. Copies are cheap and share one communicator.
class Decomposition {
 public:
  /// Chooses the cuts. Collective. Throws if the grid is too small for that many ranks.
  Decomposition(MPI_Comm comm, int dimension, Index3 size);

  /// Adopts the caller's cuts, which must run straight through the grid; the ranks may hold the
  /// boxes in any order. Collective.
  Decomposition(MPI_Comm comm, int dimension, Index3 size, const Box& local);

  /// The same cuts on a grid with `factor` times the nodes along each of its axes.
  [[nodiscard]] Decomposition refined(int factor) const;

  /// A duplicate of the caller's communicator, with the same ranks.
  [[nodiscard]] MPI_Comm comm() const { return *comm_; }
  [[nodiscard]] int rank() const;
  [[nodiscard]] int ranks() const { return parts_[0] * parts_[1] * parts_[2]; }

  [[nodiscard]] int dimension() const { return dimension_; }
  [[nodiscard]] const Index3& size() const { return size_; }
  [[nodiscard]] std::int64_t nodes() const { return std::int64_t{size_[0]} * size_[1] * size_[2]; }
  [[nodiscard]] const Box& local() const { return local_; }

  /// The number of boxes along each axis.
  [[nodiscard]] const Index3& parts() const { return parts_; }
  /// The smallest extent of any rank's box along each axis.
  [[nodiscard]] const Index3& thinnest() const { return thinnest_; }
  /// The rank of the box that lies `side` (each entry -1, 0 or 1) from this one.
  [[nodiscard]] int neighbour(const Index3& side) const;

 private:
  std::shared_ptr<const MPI_Comm> comm_;
  int dimension_;
  Index3 size_;
  Box local_;
  Index3 parts_{1, 1, 1};
  Index3 thinnest_{1, 1, 1};
  std::array<int, 27> neighbours_{};
};

}  // namespace enskog
