#pragma once

#include <cstdint>
#include <vector>

#include "enskog/lattice/stepper.hpp"

namespace enskog {

/// What was done to measured fields.
struct Mending {
  std::int64_t filled_nodes = 0;    ///< where a field was NaN
  std::int64_t replaced_nodes = 0;  ///< where one was an outlier
  std::vector<double> noise{};      ///< the standard deviation that was measured in each field
};

/// Interpolates over the NaN at fluid nodes. If it `cleans`, it does so over outliers too, and
/// removes the noise. Collective.
Mending mend_fields(const Stepper& stepper, Field& fields, bool cleans);

}  // namespace enskog
