#include <array>
#include <cmath>
#include <vector>

#include "lattice/observe.hpp"
#include "lattice/row_ops.hpp"
#include "parallel/collective.hpp"
#include "parallel/indexing.hpp"
#include "parallel/padded_field.hpp"

namespace enskog {
namespace {

/// The derivative at the middle of seven values, from the widest central difference that finds no
/// NaN, which marks a solid node; else one-sided; else zero.
double slope(const double* at, std::ptrdiff_t step) {
  const auto across = [&](int k) { return at[k * step] - at[-k * step]; };
  const double sixth = (0.75 * across(1)) - (0.15 * across(2)) + (across(3) / 60.0);
  if (!std::isnan(sixth)) return sixth;
  for (const double lower : {0.5 * across(1), at[step] - at[0], at[0] - at[-step]}) {
    if (!std::isnan(lower)) return lower;
  }
  return 0.0;
}

}  // namespace

// |curl u|^2 is the sum over pairs of axes of (d_a u_b - d_b u_a)^2.
Integrals integrate(const Lattice& lattice, const Field& state) {
  const Decomposition& grid = lattice.decomposition();
  const Box own{{0, 0, 0}, grid.local().extent};
  const int axes = lattice.field_count() - 1;
  const auto solid = lattice.solid();
  RowOps ops(lattice);
  RowCursor f(state);
  Field row(lattice.field_count(), own.extent[0]);
  RowCursor fields(row);
  // Calls visit(position, x) for each fluid node, with its fields at x in `row`.
  const auto for_each_fluid = [&](auto visit) {
    for_each_row(own, [&](int y, int z) {
      const std::size_t first = own.index(0, y, z);
      ops.restrict(f.at(first), fields.at(0), own.extent[0]);
      for (int x = 0; x < own.extent[0]; ++x) {
        if (solid.empty() || solid[first + x] == 0) visit(Index3{x, y, z}, x);
      }
    });
  };

  std::array<double, 4> sums{};
  auto& [nodes, mass, energy, enstrophy] = sums;
  for_each_fluid([&](const Index3&, int x) {
    sums[0] += 1.0;
    sums[1] += row[0][x];
    for (int a = 0; a < axes; ++a) sums[2] += 0.5 * row[0][x] * row[1 + a][x] * row[1 + a][x];
  });

  for (int a = 0; a < axes; ++a) {
    for (int b = a + 1; b < axes; ++b) {
      PaddedField u(grid, 2, 3);
      for_each_position(own, [&](const Index3& at) { *u.at(0, at) = *u.at(1, at) = NAN; });
      for_each_fluid([&](const Index3& at, int x) {
        *u.at(0, at) = row[1 + a][x];
        *u.at(1, at) = row[1 + b][x];
      });
      u.exchange();
      for_each_fluid([&](const Index3& at, int x) {
        const double spin =
            slope(u.at(1, at), u.offset(along(a))) - slope(u.at(0, at), u.offset(along(b)));
        sums[3] += 0.5 * row[0][x] * spin * spin;
      });
    }
  }
  sum(grid.comm(), sums);
  const double count = std::max(nodes, 1.0);
  return {nodes, mass, energy / count, enstrophy / count};
}

}  // namespace enskog
