#pragma once

#include <mpi.h>

#include "enskog/simulation/case.hpp"
#include "geometry/triangle_mesh.hpp"
#include "simulation/journal.hpp"

namespace enskog {

/// The mesh of `surface_from`, in the units of the run; null without one. Collective.
std::shared_ptr<const TriangleMesh> read_surface_file(MPI_Comm comm, const Case& description,
                                                      Journal& journal);

/// Whether a file's name ends in .stl.
bool is_surface_file(const std::filesystem::path& path);

/// Describes an STL file for a user: its triangles, box, area and volume, and commands to start
/// from. Settings stand in backquotes. Does not communicate.
std::string describe_surface_file(const std::filesystem::path& path);

}  // namespace enskog
