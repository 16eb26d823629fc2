#pragma once

#include "prepare/fluid_domain.hpp"

namespace enskog {

/// The terms of the momentum equation du/dt + grad p = g - u.grad u + nu laplace(u).
struct MomentumTerms {
  Vector3 acceleration{};  ///< g, to which a Lattice adds the part that varies
  bool advects = true;     ///< false for a linear equilibrium
  double viscosity = 0.0;  ///< nu
};

/// The right side of the momentum equation at each fluid node, with its halo filled. Collective.
PaddedField momentum_source(const FluidDomain& domain, const Field& fields,
                            const MomentumTerms& terms);

}  // namespace enskog
