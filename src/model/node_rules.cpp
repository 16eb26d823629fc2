#include "model/node_rules.hpp"

#include <utility>

#include "model/properties.hpp"

namespace enskog {

NodeRules::NodeRules(const Model& model)
    : collision(model.collision),
      forced(is_forced(model)),
      compressible(model.equilibrium != Equilibrium::incompressible),
      has_momentum(model.equilibrium != Equilibrium::diffusion),
      linear(has_momentum ? 1.0 / sound_speed_squared(model) : 0.0),
      quadratic(is_linear(model) ? 0.0 : 4.5),
      isotropic(is_linear(model) ? 0.0 : 1.5),
      even_rate(model.omega),
      odd_rate(model.omega),
      acceleration(model.acceleration) {
  const Stencil& stencil = stencil_of(model.lattice);
  const std::vector<double> w = weights(model);
  for (int i = 0; i < stencil.q; ++i) {
    weight[stencil.shell(i)] = w[i];
    for (int axis = 0; axis < 3; ++axis) {
      acceleration_along[i] += stencil.c[i][axis] * acceleration[axis];
    }
  }

  // Omega belongs to the lowest moments that are not conserved: the stress, which is even, or a
  // diffusing density's flux, which is odd.
  if (collision == Collision::trt) {
    odd_rate = 1.0 / ((model.magic / ((1.0 / model.omega) - 0.5)) + 0.5);
  } else if (collision == Collision::regularized) {
    if (stencil.has_diagonals()) {
      even_rate = odd_rate = 1.0;
      (has_momentum ? stress_kept : flux_kept) = 1.0 - model.omega;
    } else {  // these sets have no moments above the stress
      collision = Collision::trt;
      odd_rate = 1.0;
    }
  }
  if (!has_momentum) std::swap(even_rate, odd_rate);
  kept = 1.0 - even_rate;
}

NodeRules NodeRules::mixing(double of_f, double of_equilibrium) const {
  NodeRules rules = *this;
  rules.kept = of_f;
  rules.even_rate = rules.odd_rate = of_equilibrium;
  rules.flux_kept = 0.0;
  return rules;
}

}  // namespace enskog
