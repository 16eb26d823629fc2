#pragma once

// Where a case puts its nodes. Nothing here communicates.

#include <optional>

#include "enskog/simulation/case.hpp"
#include "io/input/input.hpp"
#include "simulation/journal.hpp"

namespace enskog {

/// What a case says of its grid, by `size`, `dx` and `origin` or by `domain` and `resolution`.
struct GivenGrid {
  std::optional<Index3> size{};
  std::optional<double> dx{};
  std::optional<Vector3> origin{};
  /// The far corner of `domain`, if the size follows from it.
  std::optional<Vector3> far_corner{};
};

/// `input` is empty if there is none, or if it is yet to be resampled. Too many or too few settings
/// are an input Error that names them.
GivenGrid place_grid(const Case& description, int dimension, const Contents& input,
                     Journal& journal);

/// Whether a line of a case file gives way to a state that is named on the command line.
bool yields_to_state(const Case& description, std::string_view name, const Contents& input);

/// The size that the case and its input agree on.
Index3 choose_size(const Case& description, VelocitySet lattice, const Contents& input,
                   Journal& journal);

/// Notes where the faces of `domain` lie, and warns if a wall or a period has had to move.
void announce_domain(const Case& description, const Decomposition& grid, const Contents& input,
                     const Faces& faces, Journal& journal);

}  // namespace enskog
