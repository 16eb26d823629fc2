#pragma once

#include <filesystem>
#include <optional>

#include "enskog/geometry/boundaries.hpp"
#include "enskog/lattice/lattice.hpp"
#include "enskog/model/model.hpp"
#include "io/native/stored_boundaries.hpp"
#include "lattice/state_view.hpp"

namespace enskog {

// What a file that Enskog wrote holds beyond the arrays that Input reads: these, and
// read_boundary_spec(). The grid has the file's size. Each is collective.

/// Takes the walls that were read from the file's /solid, and sets those that are solid only
/// because of the file's surface to `surface_node`. unmark_surface() can then remove them.
void read_surface_nodes(const std::filesystem::path& file, const Decomposition& grid, Walls& walls);

/// The root attributes.
Header read_own_header(const std::filesystem::path& file, const Decomposition& grid);

/// A dataset of the shape (components) + G, if the file has it.
std::optional<Field> read_own_field(const std::filesystem::path& file, const std::string& dataset,
                                    const Decomposition& grid, int components);

/// The precision that the file's run stepped in.
Precision stored_precision(const std::filesystem::path& file, const Decomposition& grid);

/// One component of a force that is an array, in physical units.
std::shared_ptr<const Field> read_force_array(const std::filesystem::path& file,
                                              const Decomposition& grid, int axis);

/// The state with the bits that it had, if it was saved in single precision; else nothing.
std::optional<SingleState> read_single_state(const std::filesystem::path& file,
                                             const Decomposition& grid, const Model& model);

}  // namespace enskog
