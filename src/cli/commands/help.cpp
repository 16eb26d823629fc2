#include "cli/commands/help.hpp"

#include <algorithm>

#include "cli/options/command_line.hpp"

namespace enskog::cli {

std::string program_help() {
  std::string help =
      "Enskog lifts density and velocity to a lattice Boltzmann state without an initial layer,\n"
      "and runs it.\n\n"
      "Usage: [mpirun -n N] enskog COMMAND [CASE.ini] [options] [-- PETSc options]\n\n"
      "Commands:\n";
  for (const Command& command : commands())
    help += text("  {:<11}{}\n", command.name, command.summary);
  return help +
         "\nenskog COMMAND --help lists a command's options, and enskog --version the version.\n"
         "Any option can stand in the case file as name = value; the command line wins.\n\n"
         "Exit status: 0 done; 2 bad input or options; 3 numerical failure; 4 I/O failure;\n"
         "75 stopped at a checkpoint, to be resumed.";
}

std::string command_help(const Command& command) {
  // In the order of Topic.
  std::vector<OptionGroup> groups{
      {"Files", {}},
      {"How to read the input", {}},
      {"Formulas in x, y and z, in place of the input or on top of it", {}},
      {"Boundaries (a state brings its own; velocities and pressures may use t)", {}},
      {"Model and units (a file that Enskog wrote brings its own)", {}},
      {"A scalar that the flow carries, such as a temperature or a dye", {}},
      {"Before lifting", {}},
      {"Method", {}},
      {"Running", {}},
      {"Options", {}}};
  for (const auto settings : {case_settings(), own_options()}) {
    for (const Setting& setting : settings) {
      if (!command.takes(setting)) continue;
      const bool takes_all = std::ranges::count(command.topics, setting.topic) != 0;
      groups.at(static_cast<std::size_t>(takes_all ? setting.topic : Topic::special))
          .settings.push_back(&setting);
    }
  }
  return text(
      "Usage: [mpirun -n N] enskog {} [CASE.ini] {}{}[options] [-- PETSc options]\n\n{}\n{}"
      "\nDefaults are in parentheses.",
      command.name, join(command.operands, " "), command.operands.empty() ? "" : " ",
      command.details, options_help(groups));
}

}  // namespace enskog::cli
