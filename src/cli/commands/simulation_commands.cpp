// The commands that make a Simulation: lift, run and export.

#include <algorithm>

#include "base/errors.hpp"
#include "cli/commands/command.hpp"
#include "cli/signals.hpp"
#include "io/export/targets.hpp"
#include "io/native/output.hpp"
#include "simulation/settings/case_checks.hpp"
#include "simulation/settings/values.hpp"

namespace enskog::cli {
namespace {

/// On a 2D lattice, 1,5e-5,0 may be two entries with a decimal comma, or three.
void refuse_doubtful_vectors(const Invocation& invocation, int dimension) {
  for (const Argument& argument : invocation.arguments) {
    if (argument.setting->type != ValueType::vector || !may_hold_decimal_comma(argument.value))
      continue;
    const bool counts =
        argument.setting->repeats() || &argument == invocation.find(argument.setting->name);
    const auto entries = std::ssize(parse_vector(argument.value));
    if (counts && entries > dimension) {
      throw input_error(
          "{} {}: a {}D lattice takes {} {}, not {}; for a decimal comma write a point",
          argument.label(), in_quotes(argument.value), dimension, dimension,
          dimension == 1 ? "entry" : "entries", entries);
    }
  }
}

/// Calls work(simulation), and passes the simulation's messages and report on to the journal.
template <class Work>
Status with_simulation(const Invocation& invocation, Journal& journal, Work work) {
  Case description = invocation.description;
  if (auto& limit = description.max_wall_time)
    limit = std::max(*limit - invocation.seconds, std::min(*limit, 1e-3));
  Simulation simulation(invocation.comm, std::move(description), journal.relay());
  refuse_doubtful_vectors(invocation, dimension(simulation.model().lattice));
  const Status status = work(simulation);
  for (const auto& [key, value] : simulation.report()) journal.set(key, value);
  return status;
}

Status do_lift(const Invocation& invocation, Journal& journal) {
  const std::string& output = invocation.description.output;
  return with_simulation(invocation, journal, [&](Simulation& simulation) {
    if (!output.empty()) check_state_writable(invocation.comm, output);
    simulation.lift();
    if (output.empty()) {
      journal.note("the state is not saved: there is no --output");
    } else {
      simulation.save(output);
    }
    return Status::done;
  });
}

Status do_run(const Invocation& invocation, Journal& journal) {
  return with_simulation(invocation, journal, [](Simulation& simulation) {
    simulation.add(stop_on_signal());
    return simulation.run() ? Status::done : Status::resume_me;
  });
}

Status do_export(const Invocation& invocation, Journal& journal) {
  require(invocation.description, "input", "give the state to export");
  const Argument* target = invocation.find("to");
  if (target == nullptr)
    throw input_error("--to is missing: choose one of {}", join(names<Target>, ", "));
  return with_simulation(invocation, journal, [&](Simulation& simulation) {
    simulation.export_to(target->value);
    return Status::done;
  });
}

}  // namespace

Command lift_command() {
  using enum Topic;
  return {"lift",
          do_lift,
          "make a state from density and velocity",
          "Finds the state on the slow manifold that has the given density and velocity. Of a\n"
          "state, only the fields are used.\n\n"
          "  enskog lift --input fields.h5 --lattice D2Q9 --omega 1.9 --output state.h5",
          {files, reading, fields, boundaries, model, scalar, preparing, method}};
}

Command run_command() {
  using enum Topic;
  return {"run",
          do_run,
          "advance a state, or fields after lifting them",
          "Takes --steps steps. A state is continued as it is; fields are lifted first. With\n"
          "--resume, the same command can be repeated until its exit status is 0 and not 75.\n\n"
          "  enskog run --input state.h5 --steps 1000 --output later.h5",
          {files, reading, fields, boundaries, model, scalar, preparing, method, running}};
}

Command export_command() {
  return {"export",
          do_export,
          "write a state in another code's convention",
          "Writes a state with another code's direction order, axis order and shift, before or\n"
          "after collision as that code stores it, and prints the settings that it must use.\n\n"
          "  enskog export --input state.h5 --to lbmpy --output for-lbmpy.h5",
          {Topic::files, Topic::boundaries, Topic::model},
          {"axes"},
          {{"to",
            {},
            Topic::special,
            ValueType::word,
            "the code whose conventions to follow",
            names<Target>}}};
}

}  // namespace enskog::cli
