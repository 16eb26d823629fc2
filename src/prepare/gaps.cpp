// A spline in tension (Smith and Wessel, Geophysics 55, 293, 1990). The values in the gaps minimise
//
//     sum over the nodes and axes of  (d^2 v / dx^2)^2 + (dv / dx)^2 / l^2.
//
// Over a gap that is narrower than l, that is the cubic which continues the values and their
// slopes. In a wider one the slopes fade, so that nothing overshoots. No difference passes through
// a solid node.

#include "prepare/gaps.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace enskog {
namespace {

/// l, in spacings. A slope that is measured at the rim says little about the flow further in.
constexpr double tension_length = 16.0;

/// The second difference at a node along one axis, from the fluid nodes and the walls beside it.
struct BendRow {
  std::ptrdiff_t place;  ///< in a PaddedField
  int axis;
  double below = 0.0;
  double above = 0.0;
  double centre = 0.0;
  double walls = 0.0;       ///< their share of the difference
  bool is_complete = true;  ///< otherwise it has one side, and is only a slope
};

/// The least-squares problem of one field.
class GapSpline {
 public:
  GapSpline(const FluidDomain& domain, std::span<const double> values, int component)
      : grid_(domain.grid()), values_(grid_, 1, 1), bends_(grid_, grid_.dimension(), 1) {
    domain.for_each_fluid_node(
        [&](std::size_t node, const Index3& at) { *values_.at(0, at) = values[node]; });
    values_.exchange();
    domain.for_each_fluid_node([&](std::size_t node, const Index3& at) {
      const bool is_gap = std::isnan(values[node]);
      if (is_gap) nodes_.push_back(node);
      for (int axis = 0; axis < grid_.dimension(); ++axis) {
        const double* const v = values_.at(0, at);
        const std::ptrdiff_t step = values_.offset(along(axis));
        if (!is_gap && !std::isnan(v[step] + v[-step])) continue;
        (is_gap ? gap_rows_ : rim_rows_)
            .push_back(row_at(domain, at, axis, is_gap ? component : 0));
      }
    });
  }

  /// By conjugate gradients, from that value in all gaps.
  void solve(double start, std::span<double> values) {
    constexpr double tolerance = 1e-10;
    std::vector<double> x(nodes_.size(), start);
    std::vector<double> residual(x.size());
    find_gradient(x, 1.0, residual);
    values_ = PaddedField(grid_, 1, 1);  // from here on the data and the walls count as zero
    std::vector<double> direction = residual;
    std::vector<double> product(x.size());
    const auto dot = [&](const std::vector<double>& a, const std::vector<double>& b) {
      return sum(grid_.comm(), std::inner_product(a.begin(), a.end(), b.begin(), 0.0));
    };
    double squared = dot(residual, residual);
    // What rounding leaves in the first residual cannot be removed from a gap without any data.
    const double enough =
        std::max(tolerance * tolerance * squared, rounding_share * rounding_share * dot(x, x));
    while (squared > enough) {
      find_gradient(direction, 0.0, product);
      const double length = squared / dot(direction, product);
      for (std::size_t k = 0; k < x.size(); ++k) {
        x[k] -= length * direction[k];
        residual[k] -= length * product[k];
      }
      const double before = std::exchange(squared, dot(residual, residual));
      for (std::size_t k = 0; k < x.size(); ++k)
        direction[k] = residual[k] + (squared / before * direction[k]);
    }
    for (std::size_t k = 0; k < x.size(); ++k) values[nodes_[k]] = x[k];
  }

 private:
  /// Walls have no value for component 0, the density.
  [[nodiscard]] BendRow row_at(const FluidDomain& domain, const Index3& at, int axis,
                               int component) const {
    constexpr double nearest_wall = 0.25;  // a nearer one would only slow the solve
    BendRow row{values_.offset(at), axis};
    for (const int side : {-1, 1}) {
      if (domain.walls().is_fluid(at + along(axis, side))) {
        (side < 0 ? row.below : row.above) = 1.0;
        row.centre -= 1.0;
        continue;
      }
      const BoundaryLink link = domain.boundary(at, axis, side);
      if (component == 0 || link.kind != Face::wall) {
        row.is_complete = false;
        continue;
      }
      const double weight = 1.0 / std::max(link.distance, nearest_wall);
      row.centre -= weight;
      row.walls += weight * link.velocity[component - 1];
    }
    return row;
  }

  /// Of half the sum of squares, with respect to the values `x` in the gaps.
  void find_gradient(const std::vector<double>& x, double of_walls, std::vector<double>& gradient) {
    const std::size_t axes = grid_.dimension();
    double* const v = values_.at(0, {});
    for (std::size_t k = 0; k < x.size(); ++k) v[gap_rows_[axes * k].place] = x[k];
    values_.exchange();
    const auto bend = [&](const BendRow& row) {
      const std::ptrdiff_t step = values_.offset(along(row.axis));
      const double value = (row.below * v[row.place - step]) + (row.centre * v[row.place]) +
                           (row.above * v[row.place + step]) + (of_walls * row.walls);
      bends_.at(row.axis, {})[row.place] = row.is_complete ? value : 0.0;
      return value;
    };
    std::ranges::for_each(rim_rows_, bend);
    std::ranges::fill(gradient, 0.0);
    for (std::size_t r = 0; r < gap_rows_.size(); ++r)
      gradient[r / axes] -= bend(gap_rows_[r]) / (tension_length * tension_length);
    bends_.exchange();
    for (std::size_t r = 0; r < gap_rows_.size(); ++r) {
      const BendRow& row = gap_rows_[r];
      const double* const b = bends_.at(row.axis, {}) + row.place;
      const std::ptrdiff_t step = bends_.offset(along(row.axis));
      gradient[r / axes] += (row.below * b[-step]) + (row.centre * b[0]) + (row.above * b[step]);
    }
  }

  Decomposition grid_;
  PaddedField values_;
  PaddedField bends_;  ///< along each axis
  std::vector<std::size_t> nodes_;
  std::vector<BendRow> gap_rows_;  ///< one for each gap node and axis
  std::vector<BendRow> rim_rows_;  ///< at the nodes with data beside them
};

}  // namespace

void fill_gaps(const FluidDomain& domain, Field& fields) {
  for (int k = 0; k < fields.components(); ++k) {
    const std::span<double> values = fields[k];
    double gaps = 0.0;
    std::array<double, 2> known{};  // their number and their sum
    domain.for_each_fluid_node([&](std::size_t node, const Index3&) {
      if (std::isnan(values[node])) {
        gaps += 1.0;
      } else {
        known = {known[0] + 1.0, known[1] + values[node]};
      }
    });
    if (sum(domain.grid().comm(), gaps) == 0.0) continue;
    sum(domain.grid().comm(), known);
    if (known[0] == 0.0) {
      throw input_error("{} has no value at any fluid node, so its gaps cannot be filled",
                        k == 0 ? "the density" : text("the velocity along {}", "xyz"[k - 1]));
    }
    GapSpline(domain, values, k).solve(known[1] / known[0], values);
  }
}

}  // namespace enskog
