#include "simulation/setup/surface_file.hpp"

#include "geometry/stl.hpp"

namespace enskog {

std::shared_ptr<const TriangleMesh> read_surface_file(MPI_Comm comm, const Case& description,
                                                      Journal& journal) {
  if (description.surface_from.empty()) return nullptr;
  return read_stl(
      comm, journal.use(description.surface_from),
      journal.use(description.surface_scale).value_or(1.0),
      named<Enclosed>(lower(journal.use(description.surface_inside))).value_or(Enclosed::solid));
}

}  // namespace enskog
