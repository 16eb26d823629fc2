#pragma once

#include <string_view>

#include "enskog/lifting/lift.hpp"

namespace enskog {

// `departure` says how the stepper departs from the standard model: see stepper_kind.hpp.

/// Throws if the options ask for something that needs the standard model.
void check_general_options(const LiftOptions& options, std::string_view departure);

/// Checks the model and its fields, and lifts through the functions of the whole box.
/// Collective.
Lifted lift_any_model(Stepper& stepper, const Field& given, const LiftOptions& options,
                      std::string_view departure);

}  // namespace enskog
