#include "io/file/on_root.hpp"
#include "io/input/input.hpp"
#include "parallel/collective.hpp"
#include "simulation/setup/input_choice.hpp"
#include "simulation/setup/surface_file.hpp"
#include "simulation/studies/studies.hpp"

namespace enskog {

void inspect_input(MPI_Comm comm, const Case& description, Journal& journal) {
  std::string summary;
  on_root(comm, [&] {
    summary = is_surface_file(description.input)
                  ? describe_surface_file(description.input)
                  : inspect(layout_options(description, description.input, journal));
  });
  journal.note("{}", trim(broadcast(comm, summary)));
}

}  // namespace enskog
