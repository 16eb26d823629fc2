#pragma once

#include "io/input/input_options.hpp"
#include "simulation/journal.hpp"

namespace enskog {

/// Takes `from`, `open_where` and `length_unit`, and what the case says that `from` would otherwise
/// have to find out. Does not communicate.
void add_foreign_options(const Case& description, InputOptions& options, Journal& journal);

}  // namespace enskog
