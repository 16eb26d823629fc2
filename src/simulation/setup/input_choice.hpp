#pragma once

#include <string>

#include "enskog/simulation/case.hpp"
#include "io/input/input_options.hpp"
#include "simulation/journal.hpp"

namespace enskog {

/// Whether the case names a file of arrays.
bool names_input(const Case& description);

/// What the case says of the layout of the file `path`.
InputOptions layout_options(const Case& description, const std::string& path, Journal& journal);

/// The same, with the arrays that the case names and the grid that it resamples to.
InputOptions input_options(const Case& description, const std::string& path, Journal& journal);

}  // namespace enskog
