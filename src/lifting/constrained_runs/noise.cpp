#include "lifting/constrained_runs/noise.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/indexing.hpp"
#include "numerics/differences.hpp"
#include "parallel/collective.hpp"
#include "parallel/padded_field.hpp"

namespace enskog {
namespace {

/// Three nodes from a lone value, its eighth difference has fallen to 8 / 70. That of a short wave,
/// or of a steep front, is still above this share on at least one side.
constexpr int lone_distance = 3;
constexpr double lone_share = 0.2;
constexpr int lone_reach = 4 + lone_distance;

}  // namespace

// The eighth difference over its central weight is a value less the polynomial through its
// neighbours.
void add_lone_values(const Stepper& stepper, const Matrix& equilibrium, const Field& fields,
                     std::span<double> squared_error) {
  const Decomposition& grid = stepper.decomposition();
  const std::vector<double> weights = central_weights(8, 2);
  PaddedField padded(grid, 1, lone_reach);
  for (int k = 0; k < fields.components(); ++k) {
    double effect = 0.0;
    for (int i = 0; i < equilibrium.rows(); ++i) effect += std::pow(equilibrium(i, k), 2);
    load_fluid(stepper, fields[k], padded, lone_reach);
    for_each_node(grid, [&](std::size_t node, const Index3& at) {
      double least = INFINITY;
      for (int axis = 0; axis < grid.dimension(); ++axis) {
        if (grid.size()[axis] <= 2 * lone_reach) continue;
        const std::ptrdiff_t step = padded.offset(along(axis));
        const auto size_at = [&](int distance) {
          return std::abs(difference_at(weights, padded.at(0, at) + (distance * step), step));
        };
        const double here = size_at(0);
        const double bound = lone_share * here;
        if (!(size_at(lone_distance) < bound && size_at(-lone_distance) < bound)) return;
        least = std::min(least, here / weights[weights.size() / 2]);
      }
      if (std::isfinite(least)) squared_error[node] += effect * least * least;
    });
  }
}

}  // namespace enskog
