#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "lifting/methods.hpp"
#include "lifting/roughness.hpp"
#include "lifting/smoothness.hpp"
#include "parallel/collective.hpp"

namespace enskog {

Lifted lift_automatically(Stepper& stepper, const Field& fields, const LiftOptions& options) {
  return lift_by_constrained_runs(stepper, fields, options);
}

}  // namespace enskog
