#pragma once

#include <array>
#include <cstdint>

#include "enskog/parallel/field.hpp"
#include "model/velocity_sets.hpp"

namespace enskog {

/// Where a state's rows are stored some steps into a run.
///
/// Streaming along y and z moves no data. A row of one direction stays where it is, and its
/// coordinates change: after t steps, row (y, z) is stored at (y - t c_y, z - t c_z), wrapped
/// around the rank's box. So every value has a place of its own for the whole run, and rows may be
/// updated in any order that takes a row's neighbours to time t before the row goes on to t + 1.
class StreamedRows {
 public:
  using Pointers = std::array<double*, max_directions>;

  StreamedRows(Field& state, const Stencil& stencil, const Index3& extent, std::int64_t time);

  [[nodiscard]] double* row(int direction, int y, int z) const {
    const Index3& c = stencil_->c[direction];
    return data_ + (direction * stride_) + offset(1, y, c[1]) + offset(2, z, c[2]);
  }

  void rows(int y, int z, Pointers& result) const {
    const std::array<std::ptrdiff_t, 3> along_y{offset(1, y, -1), offset(1, y, 0), offset(1, y, 1)};
    const std::array<std::ptrdiff_t, 3> along_z{offset(2, z, -1), offset(2, z, 0), offset(2, z, 1)};
    double* component = data_;
    for (int i = 0; i < stencil_->q; ++i, component += stride_) {
      result[i] = component + along_y[stencil_->c[i][1] + 1] + along_z[stencil_->c[i][2] + 1];
    }
  }

  /// Moves every row to its own coordinates, which makes the storage a plain Field again.
  void settle();

 private:
  [[nodiscard]] std::ptrdiff_t offset(int axis, int position, int c) const {
    int stored = position - (c * shift_[axis]);
    if (stored < 0) stored += extent_[axis];
    if (stored >= extent_[axis]) stored -= extent_[axis];
    return stored * pitch_[axis];
  }

  double* data_;
  std::ptrdiff_t stride_;
  const Stencil* stencil_;
  Index3 extent_;
  Index3 shift_;
  std::array<std::ptrdiff_t, 3> pitch_;
};

}  // namespace enskog
