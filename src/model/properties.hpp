#pragma once

#include <string>

#include "enskog/model/model.hpp"

namespace enskog {

Equilibrium default_equilibrium(VelocitySet lattice);

/// True for the `linear` and `diffusion` equilibria.
bool is_linear(const Model& model);

bool is_forced(const Model& model);

/// The kinematic viscosity or the diffusivity, c_s^2 (1/omega - 1/2), in lattice units.
double transport_coefficient(const Model& model);

/// The omega at which the model has that transport coefficient.
double omega_for(const Model& model, double transport);

/// "D2Q9, quadratic, bgk, omega 1.9"
std::string describe(const Model& model);

}  // namespace enskog
