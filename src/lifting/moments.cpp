#include "lifting/moments.hpp"

#include <cmath>

#include "parallel/collective.hpp"

namespace enskog {

std::vector<Index3> multi_indices(int dimension, int degree) {
  std::vector<Index3> result;
  for (int x = degree; x >= 0; --x) {
    for (int y = degree - x; y >= 0; --y) {
      const int z = degree - x - y;
      if ((dimension > 1 || y == 0) && (dimension > 2 || z == 0)) result.push_back({x, y, z});
    }
  }
  return result;
}

MomentBasis::MomentBasis(std::span<const Index3> velocities, int dimension) {
  const auto q = static_cast<int>(velocities.size());
  for (int degree = 0; to_moments.rows() < q; ++degree) {
    const int before = to_moments.rows();
    for (const Index3& power : multi_indices(dimension, degree)) {
      Matrix row(1, q);
      for (int i = 0; i < q; ++i) {
        const Index3& c = velocities[i];
        row(0, i) = std::pow(c[0], power[0]) * std::pow(c[1], power[1]) * std::pow(c[2], power[2]);
      }
      const Matrix larger = stacked(to_moments, row);
      if (larger.rank() == larger.rows()) to_moments = larger;
    }
    if (to_moments.rows() == before) throw input_error("a velocity is listed more than once");
  }
  // One step of refinement leaves rounding alone where the inverse has zeros.
  to_populations = to_moments.inverse();
  to_populations += to_populations * (Matrix::identity(q) - (to_moments * to_populations));
}

}  // namespace enskog
