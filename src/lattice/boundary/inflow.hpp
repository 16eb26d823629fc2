#pragma once

#include <span>

#include "lattice/observe.hpp"

namespace enskog {

/// Throws if inlets and moving walls bring a net flow into fluid that has no path to an outlet or
/// an open face, or take one out of it: the density there would never settle. A flow that changes
/// its sign in time is allowed. Collective.
void check_inflow(const Lattice& lattice);

/// Whether an inlet or a wall has been given a velocity. Collective.
bool has_moving_boundary(const Lattice& lattice);

/// The largest speeds that the boundaries prescribe at any of some times.
struct BoundarySpeeds {
  Peak inlet;
  Peak wall;
};

/// It passes over the times from the first one on at which a function fails. Collective.
BoundarySpeeds boundary_speeds(const Lattice& lattice, std::span<const double> times);

/// The most that an inlet's or a wall's velocity, an outlet's pressure or a force will differ from
/// its present value, as a share of its largest size. It samples times up to a billion steps ahead.
/// Collective.
double coming_change(const Lattice& lattice);

}  // namespace enskog
