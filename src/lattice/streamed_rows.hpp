#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "enskog/parallel/field.hpp"
#include "model/velocity_sets.hpp"

namespace enskog {

/// Where a state's populations are stored some steps into a run: the AA pattern of Bailey et al.
///
/// A collision writes each population over the opposite one of the same node, and streaming moves
/// no data. At even times direction c of node x is in its own place. At odd times it is in that of
/// direction -c of node x - c, wrapped around the rank's box. So rows may be updated in any order
/// that takes a row's neighbours to time t before the row goes on to t + 1.
class StreamedRows {
 public:
  using Pointers = std::array<double*, max_directions>;

  StreamedRows(Field& state, const Stencil& stencil, const Index3& extent, std::int64_t time);

  /// The start of the storage for row (y, z), in which the nodes may be rotated.
  [[nodiscard]] double* row(int direction, int y, int z) const {
    const Index3& c = stencil_->c[direction];
    return components_[direction] + offset(1, y, c[1]) + offset(2, z, c[2]);
  }

  /// Where in that storage a node is.
  [[nodiscard]] std::ptrdiff_t place(int direction, int x) const {
    return offset(0, x, stencil_->c[direction][0]);
  }

  /// Calls work(f), during which f[direction][x] are the populations of row (y, z), in order.
  template <class Work>
  void with_row(int y, int z, Work work) const {
    Pointers f;
    if (!odd_) {
      for (int i = 0; i < stencil_->q; ++i)
        f[i] = components_[i] + (y * pitch_[1]) + (z * pitch_[2]);
      return work(f.data());
    }
    // The node that has wrapped around borrows the cell beyond the other end of the storage.
    const std::array along_y{offset(1, y, -1), offset(1, y, 0), offset(1, y, 1)};
    const std::array along_z{offset(2, z, -1), offset(2, z, 0), offset(2, z, 1)};
    for (int i = 0; i < stencil_->q; ++i) {
      const Index3& c = stencil_->c[i];
      f[i] = components_[i] + along_y[c[1] + 1] + along_z[c[2] + 1] - c[0];
    }
    std::array<double, max_directions> borrowed;
    for (const auto& [i, x, stored] : wrapping_) {
      borrowed[i] = std::exchange(f[i][x], f[i][stored]);
    }
    work(f.data());
    for (const auto& [i, x, stored] : wrapping_) f[i][stored] = std::exchange(f[i][x], borrowed[i]);
  }

  /// Moves every population to its own place, so that the storage is a plain Field. That ends the
  /// run.
  void settle() const;

 private:
  struct Wrap {
    int direction;
    int x;
    int stored;
  };

  [[nodiscard]] std::ptrdiff_t offset(int axis, int position, int c) const {
    int stored = odd_ ? position - c : position;
    if (stored < 0) stored += extent_[axis];
    if (stored >= extent_[axis]) stored -= extent_[axis];
    return stored * pitch_[axis];
  }

  const Stencil* stencil_;
  Index3 extent_;
  bool odd_;
  Pointers components_{};
  std::array<std::ptrdiff_t, 3> pitch_;
  std::vector<Wrap> wrapping_;
};

}  // namespace enskog
