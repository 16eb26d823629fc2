#pragma once

#include "io/input/input.hpp"
#include "io/input/readings.hpp"
#include "io/input/search.hpp"

namespace enskog {

/// Adds a warning for each array beside the input's that looks meant for use but is not read, and
/// for each option that has no effect on these files.
void warn_of_unused(const FoundArrays& found, const InputOptions& options, const Reading& grid,
                    Contents& contents);

}  // namespace enskog
