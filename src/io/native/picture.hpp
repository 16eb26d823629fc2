#pragma once

#include <filesystem>
#include <utility>

#include "enskog/lattice/lattice.hpp"
#include "lattice/state_view.hpp"

namespace enskog {

/// Throws now if write_picture() could not write there later. Collective.
void check_picture_writable(MPI_Comm comm, const std::filesystem::path& path);

/// Draws the speed in the middle plane across z as PNG, or the density if the model diffuses. The
/// solid is grey, and y points up. Returns the lattice values at the two ends of the colour scale.
/// With a `scalar` at the rank's nodes, it draws that instead. Collective.
std::pair<double, double> write_picture(const std::filesystem::path& path, const Lattice& lattice,
                                        StateView state, const Field* scalar = nullptr);

}  // namespace enskog
