// With the components read in another order, the divergence is sum_a sign[a] du_component[a]/dx_a.
// Its square is a quadratic form in the velocity gradient. So one pass that sums the products of
// the gradient's entries gives the divergence of every reading.

#include "prepare/divergence.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "prepare/field_checks.hpp"
#include "prepare/outflow.hpp"

namespace enskog {
namespace {

/// Resolved flows stay below this relative divergence, also the weakly compressible ones of an LBM.
constexpr double ordinary_divergence = 0.02;
/// A reading cures the divergence if it leaves at most this share. Among readings of a flow that
/// has true divergence, the best leaves more than half.
constexpr double cured_share = 0.25;
/// In a sound wave, c_s |grad rho| / rho equals |div u| on average. In a vortex it is smaller than
/// |grad u| by the Mach number, which is below this.
constexpr double acoustic_ratio = 0.4;

/// Sums over the sampled nodes.
struct GradientSums {
  /// Of (du_c/dx_a)(du_d/dx_b), at 9 (3 c + a) + (3 d + b).
  std::array<double, 81> products{};
  double divergence = 0.0;
  double speed = 0.0;
  double density_gradient = 0.0;
  double gradient = 0.0;

  [[nodiscard]] double relative_divergence(const Reordering& reading, int dimension) const {
    double square = 0.0;
    for (int a = 0; a < dimension; ++a) {
      for (int b = 0; b < dimension; ++b) {
        const int row = (3 * reading.component[a]) + a;
        const int column = (3 * reading.component[b]) + b;
        square += reading.sign[a] * reading.sign[b] *
                  products[(9 * std::min(row, column)) + std::max(row, column)];
      }
    }
    return std::sqrt(std::max(square, 0.0) / gradient);
  }
};

void add_node(const FluidDomain& domain, const PaddedField& u, const PaddedField& density,
              const Index3& at, GradientSums& sums) {
  std::array<double, 9> gradient{};
  bool is_at_boundary = false;
  for (int a = 0; a < u.components(); ++a) {
    const FluidLine line = domain.line(at, a);
    is_at_boundary = is_at_boundary || line.below == 0 || line.above == 0;
    for (int c = 0; c < u.components(); ++c) {
      gradient[(3 * c) + a] = first_derivative(u.at(c, at), u.offset(along(a)), line);
    }
    sums.speed += *u.at(a, at) * *u.at(a, at);
    const double* const rho = density.at(0, at);
    const double rise = first_derivative(rho, density.offset(along(a)),
                                         {std::min(line.below, 1), std::min(line.above, 1)});
    sums.density_gradient += rise * rise / (*rho * *rho);
  }
  double square = 0.0;
  for (int row = 0; row < 9; ++row) {
    square += gradient[row] * gradient[row];
    for (int column = row; column < 9 && gradient[row] != 0.0; ++column) {
      sums.products[(9 * row) + column] += gradient[row] * gradient[column];
    }
  }
  sums.gradient += square;
  // A staircase misplaces a wall by up to half a spacing, and a sheared flow crosses it by that
  // much.
  const double allowance = is_at_boundary ? 0.5 * std::sqrt(square) : 0.0;
  const double excess = std::max(std::abs(outflow(domain, u, at, Inflow::data)) - allowance, 0.0);
  sums.divergence += excess * excess;
}

GradientSums sum_gradients(const FluidDomain& domain, const Field& fields) {
  const Decomposition& grid = domain.grid();
  const PaddedField u = domain.padded_velocity(fields);
  const PaddedField density = domain.padded(fields, 0, 1);
  // Another code's boundary nodes may jump, as at the ends of a lid.
  const PaddedField open(grid, domain.lattice()->walls().open, 1);
  GradientSums sums;
  agree(grid.comm(), [&] {
    for_each_sampled_node(grid, [&](const Index3& at) {
      double near = *open.at(0, at);
      for (int a = 0; a < grid.dimension(); ++a)
        near += *open.at(0, at + along(a)) + *open.at(0, at - along(a));
      if (!domain.walls().is_solid(at) && near == 0.0) add_node(domain, u, density, at, sums);
    });
  });
  sum(grid.comm(), sums.products);
  std::array totals{sums.divergence, sums.speed, sums.density_gradient, sums.gradient};
  sum(grid.comm(), totals);
  return {sums.products, totals[0], totals[1], totals[2], totals[3]};
}

/// The reading with the least divergence. Of readings that do about as well, the more common
/// mistake is preferred: the opposite order, then any order without a change of sign.
Reordering best_reading(const GradientSums& sums, int dimension) {
  constexpr double clearly_better = 0.5;
  constexpr double negligible = 1e-6;  // the root of rounding in the quadratic form
  Reordering best{.reverses_axes = true};
  std::reverse(best.component.begin(), best.component.begin() + dimension);
  best.relative = sums.relative_divergence(best, dimension);
  for (unsigned signs = 0; signs < (1U << static_cast<unsigned>(dimension - 1)); ++signs) {
    Reordering reading{.sign = {1, (signs & 1U) != 0 ? -1 : 1, (signs & 2U) != 0 ? -1 : 1}};
    do {
      reading.relative = sums.relative_divergence(reading, dimension);
      if (reading.relative + negligible < clearly_better * best.relative) best = reading;
    } while (
        std::next_permutation(reading.component.begin(), reading.component.begin() + dimension));
  }
  return best;
}

}  // namespace

std::string describe(const Reordering& reordering, int dimension) {
  std::string result;
  for (int a = 0; a < dimension; ++a) {
    result += text("{}{}u_{}", a == 0 ? "(" : ", ", reordering.sign[a] < 0 ? "-" : "",
                   "xyz"[reordering.component[a]]);
  }
  return result + ")";
}

DivergenceCheck check_divergence(const Lattice& lattice, const Field& fields) {
  check_velocity(lattice, fields);
  const FluidDomain domain(lattice);
  if (domain.is_at_rest(fields)) return {};
  const GradientSums sums = sum_gradients(domain, fields);
  // Single precision leaves differences of this share of the speed in a uniform flow.
  constexpr double stored_precision = 1e-6;
  if (std::sqrt(sums.divergence) <= stored_precision * std::sqrt(sums.speed)) return {};
  DivergenceCheck check{std::sqrt(sums.divergence / std::max(sums.gradient, sums.divergence)), {}};

  const int dimension = domain.grid().dimension();
  const double as_read = sums.relative_divergence({}, dimension);
  const double acoustic =
      std::sqrt(sound_speed_squared(lattice.model()) * sums.density_gradient / sums.gradient);
  if (!(as_read > ordinary_divergence) || acoustic > acoustic_ratio * as_read) return check;
  const Reordering best = best_reading(sums, dimension);
  if (best.relative < cured_share * as_read) check.cure = best;
  return check;
}

double relative_divergence(const Lattice& lattice, const Field& fields) {
  return check_divergence(lattice, fields).relative;
}

}  // namespace enskog
