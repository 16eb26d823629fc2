#pragma once

// Whatever a case gives is used, or named. The code that acts on a member of Case reads it through
// Journal::use(), and a given member that was never read so is named here. A new member is
// therefore named until something uses it.

#include <initializer_list>
#include <string_view>

#include "simulation/journal.hpp"
#include "simulation/settings/table.hpp"

namespace enskog {

/// Warns of each given setting of these topics that has not been used, once. A line of a case file
/// gets only a note if it may serve another command, or may have given way to the command line.
/// `why` is for a command that passes over a whole topic: it replaces the usual advice, and follows
/// "has no effect". Does not communicate.
void name_unused(const Case& description, std::initializer_list<Topic> topics, Journal& journal,
                 std::string_view why = {});

}  // namespace enskog
