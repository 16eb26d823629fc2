// The commands that examine files and models: inspect, fit, compare and reproduce.

#include "cli/commands/command.hpp"
#include "simulation/settings/unused_settings.hpp"
#include "simulation/studies/studies.hpp"

namespace enskog::cli {

Command inspect_command() {
  const auto run = [](const Invocation& invocation, Journal& journal) {
    Case description = invocation.description;
    description.input = invocation.operands[0];
    inspect_input(invocation.comm, description, journal);
    return Status::done;
  };
  return {"inspect",
          run,
          "say what a file holds, and how to start from it",
          "Prints a file's arrays with their shapes and ranges, its spacing and frames, what each\n"
          "array would be taken for, and a command to start from.\n\n"
          "  enskog inspect flow.vti",
          {},
          {"axes", "components", "frame", "columns", "raw_type", "size", "lattice", "from",
           "length_unit"},
          {},
          {"FILE"}};
}

Command fit_command() {
  using enum Topic;
  const auto run = [](const Invocation& invocation, Journal& journal) {
    fit_case(invocation.comm, invocation.description, journal);
    name_unused(invocation.description, {model, preparing, method}, journal);
    name_unused(invocation.description, {reading, fields, boundaries}, journal,
                " here: it is for `method` nce with `fit_on` input");
    return Status::done;
  };
  return {
      "fit",
      run,
      "find the coefficients of an expansion once, for --coefficients",
      "Finds the coefficients of --method nce or ce, prints them with the macroscopic PDE, and\n"
      "saves them with --output. It needs only the model, unless --fit-on is input.\n\n"
      "  enskog fit --lattice D2Q9 --omega 1.9 --output coefficients.h5",
      {files, reading, fields, boundaries, model, method},
      {"project", "refine", "refine_scaling"}};
}

Command compare_command() {
  const auto run = [](const Invocation& invocation, Journal& journal) {
    compare_files(invocation.comm, invocation.description, invocation.operands[0],
                  invocation.operands[1], journal);
    return Status::done;
  };
  return {"compare",
          run,
          "print norms of the difference between two files",
          "Prints norms of A - B over the fluid nodes: of the fields and, for two states, of each\n"
          "direction, their total, and the lifting error E of A against B. The model options\n"
          "describe a file that another program wrote.\n\n"
          "  enskog compare lifted.h5 reference.h5",
          {Topic::model},
          {"report", "axes", "components"},
          {},
          {"A", "B"}};
}

Command reproduce_command() {
  const auto run = [](const Invocation& invocation, Journal& journal) {
    reproduce_tables(invocation.comm, invocation.integer("table"), journal);
    return Status::done;
  };
  return {"reproduce",
          run,
          "print the paper's tables beside ours",
          "Computes Tables 1 to 3 of Vanderhoydonc and Vanroose. Table 2 agrees digit for digit.\n"
          "Tables 1 and 3 cannot: the paper fits at grid points that it does not name, and Enskog\n"
          "fits by least squares over all nodes.\n\n"
          "  mpirun -n 2 enskog reproduce --table 2",
          {},
          {"report"},
          {{"table",
            {},
            Topic::special,
            ValueType::integer,
            "only this table of the paper: 1, 2 or 3",
            {},
            1,
            3}}};
}

}  // namespace enskog::cli
