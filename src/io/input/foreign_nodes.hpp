#pragma once

#include "io/input/catalogue.hpp"

namespace enskog {

/// Finds out from another code's data what its files do not state: along which axes they are
/// periodic, whether there are solid nodes, and the fluid's density. It adds that to the contents,
/// with notes for the user. Collective.
void survey_foreign(MPI_Comm comm, Catalogue& catalogue, const InputOptions& options);

/// Corrects the solid and open nodes of the mask by the code's conventions. Collective.
void mark_foreign(const Catalogue& catalogue, const Decomposition& grid, Walls& walls);

}  // namespace enskog
