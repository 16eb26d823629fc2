#pragma once

#include <optional>

#include "lattice/observe.hpp"

namespace enskog {

/// The axis of two opposite outlets, if no other face lets flow through.
std::optional<int> axis_between_outlets(const Faces& faces);

/// By Darcy's law, in lattice units, under a force or between two outlets. Nothing if neither
/// drives the flow, if an inlet or a moving wall does too, if it has no walls, or if it is far from
/// creeping and not parallel. Collective.
std::optional<double> permeability(const Lattice& lattice, const Integrals& integrals);

}  // namespace enskog
