#pragma once

#include <optional>
#include <vector>

#include "io/input/array_group.hpp"
#include "io/input/input_options.hpp"
#include "io/native/metadata.hpp"

namespace enskog {

/// Which array holds which quantity. Their shapes have yet to be checked.
struct FoundArrays {
  std::optional<Array> density;
  bool is_pressure = false;  ///< in place of the density
  /// One array of vectors, or one of scalars per axis, or none.
  std::vector<Array> velocity;
  bool is_momentum = false;
  std::optional<Array> solid;
  std::optional<Array> wall_velocity;
  std::optional<Array> lattice_wall_velocity;
  std::optional<Array> populations;
  /// Of the rows of the populations.
  std::vector<Index3> directions;

  /// The lattice of the populations, or else of the metadata.
  std::optional<VelocitySet> lattice;
  std::optional<Metadata> metadata;
  /// All the arrays in the input's group.
  std::vector<Array> neighbours;
};

/// Looks for the quantities by the options and by their usual names. Does not communicate.
FoundArrays search(Opener& opener, const InputOptions& options);

}  // namespace enskog
