#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "enskog/model/model.hpp"
#include "model/names.hpp"
#include "prepare/resample.hpp"

namespace enskog {

/// The order of an array's grid axes, slowest first.
enum class Axes { zyx, xyz };
/// Whether the components of a vector come before or after the grid axes.
enum class Components { first, last };
/// What a node is if it holds a fill value or NaN: an error, a wall, or a gap in the fluid.
enum class Missing { refuse, solid, fill };
/// A lattice Boltzmann code whose output is known.
enum class Code { palabos, openlb, walberla, lbmpy, lettuce, fluidx3d, xlb };

template <>
inline constexpr std::array<std::string_view, 2> names<Axes>{"zyx", "xyz"};
template <>
inline constexpr std::array<std::string_view, 2> names<Components>{"first", "last"};
template <>
inline constexpr std::array<std::string_view, 3> names<Missing>{"refuse", "solid", "fill"};
template <>
inline constexpr std::array<std::string_view, 7> names<Code>{
    "palabos", "openlb", "walberla", "lbmpy", "lettuce", "fluidx3d", "xlb"};

/// Where the arrays are, as the user said it. Leave empty what the user did not say: that is how
/// an ambiguous file is told from a settled one.
///
/// A source is FILE or FILE:/path, so a folder can be put in front of it as text. One that starts
/// with a colon is a path inside `input`, and takes no folder.
struct InputOptions {
  std::string input{};  ///< a file, or a group or an array in one; may be empty
  std::string density_from{};
  std::string velocity_from{};
  std::array<std::string, 3> velocity_component_from{};
  std::string solid_from{};
  std::string wall_velocity_from{};

  std::optional<Axes> axes{};
  std::optional<Components> components{};

  /// These settle the dimension, and whether a velocity is wanted.
  std::optional<VelocitySet> lattice{};
  std::optional<Equilibrium> equilibrium{};

  std::string pressure_from{};         ///< in place of the density
  std::string solid_where{};           ///< a formula in the mask's value v; v!=0 if empty
  std::string frame{};                 ///< an index from 0, or "last"
  std::string raw_type{};              ///< of the values of a .raw file; uint8 if empty
  std::vector<std::string> columns{};  ///< the names of the columns of a text file
  std::optional<Missing> missing{};
  std::optional<Index3> size{};  ///< the shape of a .raw file
  std::optional<Resampling> resample{};

  std::optional<Code> from{};  ///< its conventions fill what is left empty above
  std::string open_where{};    ///< a formula in the mask's value v; it wins over `solid_where`
  std::optional<double> length_unit{};  ///< the factor of the file's coordinates
  /// What the case says of the flow, so that `from` need not find it out.
  std::array<std::optional<Face>, 6> faces{};
  bool has_time_step = false;
  bool has_fluid_density = false;
  bool is_forced = false;
};

/// The metres in a unit of length such as "mm", if it is known.
std::optional<double> metres_in(std::string_view unit);

}  // namespace enskog
