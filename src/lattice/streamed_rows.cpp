#include "lattice/streamed_rows.hpp"

#include <algorithm>
#include <vector>

namespace enskog {

StreamedRows::StreamedRows(Field& state, const Stencil& stencil, const Index3& extent,
                           std::int64_t time)
    : data_(state.data()),
      stride_(static_cast<std::ptrdiff_t>(state.stride())),
      stencil_(&stencil),
      extent_(extent),
      shift_{0, static_cast<int>(time % extent[1]), static_cast<int>(time % extent[2])},
      pitch_{1, extent[0], std::ptrdiff_t{extent[0]} * extent[1]} {}

// The move is a permutation of rows. Following its cycles needs room for one row only.
void StreamedRows::settle() {
  const int nx = extent_[0];
  const int ny = extent_[1];
  const std::ptrdiff_t count = std::ptrdiff_t{ny} * extent_[2];
  std::vector<double> displaced;
  for (int i = 0; i < stencil_->q; ++i) {
    double* const component = data_ + (i * stride_);
    if (row(i, 0, 0) == component) continue;
    const auto source_of = [&](std::ptrdiff_t index) {
      return (row(i, static_cast<int>(index % ny), static_cast<int>(index / ny)) - component) / nx;
    };
    std::vector<bool> done(count, false);
    for (std::ptrdiff_t start = 0; start < count; ++start) {
      if (done[start]) continue;
      displaced.assign(component + (start * nx), component + ((start + 1) * nx));
      for (std::ptrdiff_t to = start; !done[to];) {
        const std::ptrdiff_t from = source_of(to);
        std::copy_n(from == start ? displaced.data() : component + (from * nx), nx,
                    component + (to * nx));
        done[to] = true;
        to = from;
      }
    }
  }
  shift_ = {0, 0, 0};
}

}  // namespace enskog
