#pragma once

#include <cstdint>

#include "enskog/lattice/stepper.hpp"

namespace enskog {

/// Finds each value that stands out alone from a surrounding that is smooth along every axis, and
/// replaces it by the polynomial through its neighbours. `mended` is allocated as a copy of the
/// fields if it is empty and a value is found. Returns how many there are. Collective.
std::int64_t mend_lone_values(const Stepper& stepper, const Field& fields, Field& mended);

}  // namespace enskog
