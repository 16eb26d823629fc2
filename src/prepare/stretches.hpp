#pragma once

// Stencils along one axis, applied to many nodes at a time.

#include "prepare/fluid_domain.hpp"

namespace enskog {

/// Calls visit(node, position, count, line) for each stretch of fluid nodes along x that have the
/// same line along `axis`. An exception on any rank is an Error on all. Collective.
template <class Visit>
void for_each_stretch(const FluidDomain& domain, int axis, Visit visit) {
  const Box own{{0, 0, 0}, domain.grid().local().extent};
  const int length = own.extent[0];
  const std::ptrdiff_t step = domain.fluid_step(axis);
  agree(domain.grid().comm(), [&] {
    std::vector<std::uint8_t> row(length);
    std::uint8_t* const codes = row.data();  // 0 at a solid node
    for_each_row(own, [&](int y, int z) {
      const std::uint8_t* const fluid = domain.fluid({0, y, z});
#pragma omp simd
      for (int x = 0; x < length; ++x) {
        const int code = 16 + fluid_ahead(fluid + x, -step) + (4 * fluid_ahead(fluid + x, step));
        codes[x] = static_cast<std::uint8_t>(fluid[x] * code);
      }
      for (int first = 0, end = 0; first < length; first = end) {
        const int code = codes[first];
        while (end < length && codes[end] == code) ++end;
        if (code == 0) continue;
        visit(own.index(first, y, z), Index3{first, y, z}, end - first,
              FluidLine{code % 4, code / 4 % 4});
      }
    });
  });
}

/// Calls visit(k, line) for k from 0 to count - 1, in any order. Away from walls the line is a
/// constant, so that the loop vectorises.
template <class Visit>
[[gnu::flatten]] void along_stretch(int count, FluidLine line, Visit visit) {
  if (line.below == stencil_reach && line.above == stencil_reach) {
#pragma omp simd
    for (int k = 0; k < count; ++k) visit(k, FluidLine{stencil_reach, stencil_reach});
  } else {
    for (int k = 0; k < count; ++k) visit(k, line);
  }
}

}  // namespace enskog
