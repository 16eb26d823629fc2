#pragma once

#include <algorithm>

#include "enskog/geometry/boundaries.hpp"
#include "model/node_rules.hpp"

namespace enskog {

/// The depth d of the outlets' rule in link_rules.cpp, in spacings.
inline double outlet_depth(const Boundaries& boundaries, const NodeRules& rules) {
  if (!boundaries.inlet_velocity || boundaries.unsteady_outlet || !rules.has_momentum) return 0.0;
  if (boundaries.outlet_rule == OutletRule::beyond_face) {
    // States that were stored under this rule need these very numbers.
    return !rules.forced && rules.omega > 1.976 ? 80.0 : 0.0;
  }
  // Friction damps the standing sound between an inlet and an outlet up to a Reynolds number of
  // about 30 on one spacing. Beyond it a wake feeds the sound, and depths from 30 to 140 all
  // silence it. So the depth rises from 0 at a Reynolds number of 20 to 140 at one of 60.
  const double viscosity = ((1.0 / rules.omega) - 0.5) / rules.linear;
  return std::clamp(3.5 * ((boundaries.stream_speed / viscosity) - 20.0), 0.0, 140.0);
}

}  // namespace enskog
