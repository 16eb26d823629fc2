#pragma once

#include <mpi.h>

#include <filesystem>

#include "enskog/lifting/expansion.hpp"
#include "enskog/model/model.hpp"

namespace enskog {

/// Writes an expansion, which every rank holds, with the model that it was fitted for. The file
/// appears whole or not at all. Collective.
void save_coefficients(MPI_Comm comm, const std::filesystem::path& path, const Expansion& expansion,
                       const Model& model);

/// Throws an Error if the file is damaged or was fitted for another model. The acceleration may
/// differ, as may `magic` unless the collision is TRT. Collective.
Expansion load_coefficients(MPI_Comm comm, const std::filesystem::path& path, const Model& model);

}  // namespace enskog
