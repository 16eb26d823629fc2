#pragma once

#include <optional>
#include <vector>

#include "io/input/array_group.hpp"
#include "io/input/codes.hpp"
#include "io/input/input.hpp"
#include "io/input/readings.hpp"

namespace enskog {

/// An array with the one way to read it.
struct GridArray {
  Array array;
  Reading reading;
  /// Where its values lie along each of the lattice's axes. Set only if the Catalogue has nodes.
  std::array<SampledAxis, 3> positions;
  /// Whether those differ from the lattice's nodes.
  bool is_interpolated = false;

  /// Of its frames; NaN where the file does not state them.
  [[nodiscard]] Numbers times() const;
};

/// An input's arrays, all on one grid. The arrays are those of FoundArrays.
struct Catalogue {
  Contents contents;
  std::optional<GridArray> density;  ///< or the pressure
  std::vector<GridArray> velocity;
  bool is_momentum = false;
  std::optional<GridArray> solid;
  /// The mask has the size of the lattice to which the fields are resampled, and not theirs.
  bool is_mask_on_lattice = false;
  std::optional<GridArray> wall_velocity;
  std::optional<GridArray> lattice_wall_velocity;
  std::optional<GridArray> populations;
  std::vector<Index3> directions;

  std::shared_ptr<Opener> opener;
  std::string solid_where;
  std::string open_where;
  std::optional<CodeReading> code;
  /// The values are in lattice units, whatever those of the run.
  bool is_in_lattice_units = false;
  std::optional<double> length_unit;
  Missing missing = Missing::refuse;
  /// Of all the frames.
  Numbers times;
  /// The coordinates of the lattice's nodes along each axis, if any array is interpolated.
  std::array<Numbers, 3> nodes;
  /// Why the data cannot be used without resampling, and a size that would serve. Empty if they
  /// can.
  std::string unevenness;
  Index3 even_size{1, 1, 1};
  double even_spacing = 1.0;

  /// Those on the data's grid: the fields first, then the walls.
  [[nodiscard]] std::vector<GridArray*> arrays();
};

/// Refuses arrays that fit no common grid, or fit in more than one way. Does not communicate.
Catalogue catalogue_of(InputOptions options, const std::shared_ptr<Opener>& opener);

}  // namespace enskog
