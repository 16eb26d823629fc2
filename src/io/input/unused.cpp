#include "io/input/unused.hpp"

#include <algorithm>

#include "io/input/codes.hpp"

namespace enskog {
namespace {

bool is_among(const Array& array, const Aliases& aliases) {
  return is_called(array, aliases) || has_ending(array, aliases);
}

/// What to say of an array on the input's grid that is not read, if anything.
std::optional<std::string> advice_on(const Array& array, bool is_vector, const FoundArrays& found,
                                     const InputOptions& options) {
  const std::string start = array.label() + " is not read";
  const auto guess = [&](const char* quantity, const char* option) {
    return text("{}: if it is {}, give `{}` {}", start, quantity, option, array.label());
  };
  const bool diffuses = options.equilibrium == Equilibrium::diffusion;
  if (diffuses && is_among(array, usual::velocity() + usual::momentum() + usual::component(0))) {
    return start +
           ": the diffusion equilibrium has no velocity, so nothing is carried along. "
           "For a flow, choose another `equilibrium`";
  }
  if (found.metadata || found.populations || usual::is_derived(array)) return std::nullopt;
  const bool lacks_velocity = found.velocity.empty() && !diffuses;
  if (is_vector)
    return lacks_velocity ? std::optional(guess("the velocity", "velocity_from")) : std::nullopt;
  if (is_among(array, usual::pressure())) {
    if (found.density || diffuses) return std::nullopt;
    return text(
        "{}, as a file does not state its unit: to start from this pressure, give `pressure_from` "
        "{}, with `dx`, `dt` and `reference_density` in its units",
        start, array.label());
  }
  if (is_called(array, usual::labels())) {
    // OpenPIV's flags mark the vectors that it has replaced.
    if (found.solid || (array.kind == FileKind::columns && plain_name(array) == "flags"))
      return std::nullopt;
    return guess("what marks the walls", "solid_from") +
           ", and say which values are solid, as in `solid_where` 'v!=1'";
  }
  if (plain_name(array) == "w" && found.velocity.size() == 2) {
    return start + ": a 2D lattice has no velocity along z. For a 3D flow, choose a 3D `lattice`";
  }
  if (is_called(array, usual::component(1) + usual::component(2))) return std::nullopt;
  // Tables of measured velocities have columns for their quality.
  if (!found.density && (array.kind != FileKind::columns || lacks_velocity)) {
    return guess("the density", "density_from");
  }
  return lacks_velocity ? std::optional(guess("the velocity along x, say", "velocity_x_from"))
                        : std::nullopt;
}

void warn_of_arrays(const FoundArrays& found, const InputOptions& options, const Reading& grid,
                    Contents& contents) {
  for (const Array& array : found.neighbours) {
    const auto is_it = [&](const Origin& origin) { return origin.array.label() == array.label(); };
    if (std::any_of(contents.origins.begin(), contents.origins.end(), is_it)) continue;
    const auto fits = [&](Role role) {
      const std::vector<Reading> ways = readings(array, role, options);
      return std::any_of(ways.begin(), ways.end(),
                         [&](const Reading& way) { return way.has_grid_of(grid); });
    };
    if (plain_name(array) == "f" && !found.metadata && found.directions.empty()) {
      contents.warnings.push_back(array.label() +
                                  " is not read as a state: there is no /velocities");
    } else if (fits(Role::scalar) || fits(Role::vector)) {
      if (const auto advice = advice_on(array, !fits(Role::scalar), found, options)) {
        contents.warnings.push_back(*advice);
      }
    }
  }
}

/// Some codes write the fields and the walls to files of their own.
void warn_of_files(const Array& array, Contents& contents) {
  const std::optional<Code> code = recognise({array});
  if (!code || habits_of(*code).siblings == nullptr) return;
  const Siblings beside = habits_of(*code).siblings(array.file);
  const auto check = [&](bool is_read, const std::filesystem::path& other) {
    if (is_read || other.empty()) return;
    contents.warnings.push_back(text("{} lies beside the input, but is not read: give `from` {}",
                                     other.string(), name(*code)));
  };
  check(contents.density, beside.density);
  check(contents.velocity, beside.velocity);
  check(contents.solid, beside.mask);
}

void warn_of_options(const InputOptions& options, Contents& contents) {
  const auto any_array = [&](auto holds) {
    return std::any_of(contents.origins.begin(), contents.origins.end(),
                       [&](const Origin& origin) { return holds(origin.array); });
  };
  if (!options.columns.empty() &&
      !any_array([](const Array& array) { return array.kind == FileKind::columns; })) {
    contents.warnings.emplace_back(
        "`columns` has no effect, as no input is a text file: leave it out");
  }
  if (!options.raw_type.empty() &&
      !any_array([](const Array& array) { return array.kind == FileKind::raw; })) {
    contents.warnings.emplace_back(
        "`raw_type` has no effect, as no input is a .raw file: leave it out");
  }
  const auto is_unlabelled = [](const Array& array) {
    return std::count_if(array.dimensions.begin(), array.dimensions.end(),
                         [](const Dimension& dimension) { return dimension.axis >= 'x'; }) < 2;
  };
  if (options.axes && !any_array(is_unlabelled)) {
    contents.warnings.emplace_back(
        "`axes` has no effect, as the input names its own axes: leave it out");
  }
}

}  // namespace

void warn_of_unused(const FoundArrays& found, const InputOptions& options, const Reading& grid,
                    Contents& contents) {
  warn_of_arrays(found, options, grid, contents);
  if (!found.velocity.empty()) {
    warn_of_files(found.velocity.front(), contents);
  } else if (found.density) {
    warn_of_files(*found.density, contents);
  }
  warn_of_options(options, contents);
  const std::optional<Code> code = recognise(found.velocity);
  if (!code || code == options.from) return;
  if (options.from) {
    contents.warnings.push_back(
        text("`from` is {}, but the input has the names that {} gives: check which wrote it",
             name(*options.from), name(*code)));
  } else {
    contents.notes.push_back(
        text("if {0} wrote the input, `from` {0} finds its walls and boundaries", name(*code)));
  }
}

}  // namespace enskog
