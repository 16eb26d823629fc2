// The eighth difference of a smooth field is tiny. A value that is wrong by e adds e times the
// difference's own weights to it, over nine nodes. So a value is taken to be wrong only if the
// differences around it have that very shape, along every axis and with one e. Those of a short
// wave or a steep front do not.

#include "prepare/lone_values.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "base/indexing.hpp"
#include "parallel/collective.hpp"
#include "prepare/noise.hpp"

namespace enskog {
namespace {

/// The eighth difference over its central weight: a value less the polynomial through its
/// neighbours.
constexpr std::array<double, 5> lone_shape{1.0, -56.0 / 70.0, 28.0 / 70.0, -8.0 / 70.0, 1.0 / 70.0};
constexpr int shape_reach = 4;
/// How far the differences may depart from that shape, as a share of e.
constexpr double shape_tolerance = 0.1;
/// Of a value: an e below this may be rounding.
constexpr double least_lone_error = 1e-12;

inline double excess(const double* value, std::ptrdiff_t step) {
  double result = *value;
#pragma GCC unroll 4
  for (int k = 1; k <= shape_reach; ++k)
    result += lone_shape[k] * (value[k * step] + value[-k * step]);
  return result;
}

/// False where a difference meets a wall.
bool has_lone_shape(const double* value, std::ptrdiff_t step, double error) {
  for (int k = -shape_reach; k <= shape_reach; ++k) {
    const double departure = excess(value + (k * step), step) - (error * lone_shape[std::abs(k)]);
    if (!(std::abs(departure) < shape_tolerance * std::abs(error))) return false;
  }
  return true;
}

}  // namespace

std::int64_t mend_lone_values(const Stepper& stepper, const Field& fields, Field& mended) {
  const Decomposition& grid = stepper.decomposition();
  std::vector<int> axes;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (grid.size()[axis] > 2 * shape_reach) axes.push_back(axis);
  }
  if (axes.empty()) return 0;

  PaddedField padded(grid, 1, 2 * shape_reach);
  const std::ptrdiff_t first_step = padded.offset(along(axes[0]));
  const Box own{{0, 0, 0}, grid.local().extent};
  struct Found {
    int field;
    std::size_t node;
    double error;
  };
  std::vector<Found> found;
  Field excesses(3, own.extent[0]);
  for (int k = 0; k < fields.components(); ++k) {
    load_fluid(stepper, fields[k], padded, 2 * shape_reach);
    for_each_row(own, [&](int y, int z) {
      const double* const row = padded.at(0, {0, y, z});
      const int n = own.extent[0];
      for (int j = 0; j < 3; ++j) {
        const double* const from = row + (std::array{0, 3, -1}[j] * first_step);
        double* __restrict const to = excesses[j].data();
#pragma omp simd
        for (int x = 0; x < n; ++x) to[x] = excess(from + x, first_step);
      }
      for (int x = 0; x < n; ++x) {
        // This one test turns away nearly all nodes.
        const double error = excesses[0][x];
        const double ahead = excesses[1][x] - (lone_shape[3] * error);
        const double behind = excesses[2][x] - (lone_shape[1] * error);
        if (!(std::max(std::abs(ahead), std::abs(behind)) < shape_tolerance * std::abs(error)))
          continue;
        const double* const value = row + x;
        const auto fits = [&](int axis) {
          return has_lone_shape(value, padded.offset(along(axis)), error);
        };
        if (std::abs(error) > least_lone_error * std::abs(*value) &&
            std::ranges::all_of(axes, fits)) {
          found.push_back({k, own.index(x, y, z), error});
        }
      }
    });
  }
  const auto count = static_cast<std::int64_t>(sum(grid.comm(), static_cast<double>(found.size())));
  if (count > 0 && mended.components() == 0) agree(grid.comm(), [&] { mended = fields.clone(); });
  for (const auto& [field, node, error] : found) mended[field][node] -= error;
  return count;
}

}  // namespace enskog
