#include "lifting/roughness.hpp"

#include <array>
#include <cmath>
#include <numeric>

#include "lifting/differences.hpp"
#include "lifting/stencil_pass.hpp"
#include "parallel/collective.hpp"
#include "parallel/indexing.hpp"

namespace enskog {

Roughness measure_roughness(const Stepper& stepper, const Field& fields, Variables variables) {
  const Decomposition& grid = stepper.decomposition();
  const StencilPass pass(stepper, fields, variables, 4);
  const PaddedField& input = pass.input();
  const std::array<std::vector<double>, 3> differences{central_weights(1, 2), central_weights(6, 2),
                                                    central_weights(8, 2)};
  std::array<double, 3> squares{};
  for_each_node(grid, [&](std::size_t node, const Index3& at) {
    if (!pass.near_wall().empty() && pass.near_wall()[node] != 0) return;
    for (int k = 0; k < input.components(); ++k) {
      for (int axis = 0; axis < grid.dimension(); ++axis) {
        const std::ptrdiff_t step = input.offset(along(axis));
        for (std::size_t s = 0; s < differences.size(); ++s) {
          const double* value = input.at(k, at) - (step * (std::ssize(differences[s]) / 2));
          double difference = 0.0;
          for (const double weight : differences[s]) {
            difference += weight * *value;
            value += step;
          }
          squares[s] += difference * difference;
        }
      }
    }
  });
  sum(grid.comm(), squares);
  // A difference multiplies the variance of white noise by the sum of its squared weights.
  const auto noise = [&](std::size_t s) {
    const auto& weights = differences[s];
    return std::sqrt(squares[s] / std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0));
  };
  return {squares[0] > 0.0 ? noise(2) / std::sqrt(squares[0]) : (squares[2] > 0.0 ? 1.0 : 0.0),
          noise(2) > 0.8 * noise(1), !pass.near_wall().empty()};
}

}  // namespace enskog
