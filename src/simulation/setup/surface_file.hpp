#pragma once

#include <mpi.h>

#include "enskog/simulation/case.hpp"
#include "geometry/triangle_mesh.hpp"
#include "simulation/journal.hpp"

namespace enskog {

/// The mesh of `surface_from`, in the units of the run; null without one. Collective.
std::shared_ptr<const TriangleMesh> read_surface_file(MPI_Comm comm, const Case& description,
                                                      Journal& journal);

}  // namespace enskog
