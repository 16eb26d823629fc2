#include "simulation/setup/grid_choice.hpp"

#include <cmath>

#include "geometry/faces.hpp"
#include "simulation/settings/case_checks.hpp"
#include "simulation/settings/table.hpp"
#include "simulation/settings/values.hpp"
#include "simulation/setup/quantities.hpp"

namespace enskog {
namespace {

/// A length within this share of a spacing of a whole number of them is one, typed with few digits.
constexpr double whole_tolerance = 0.01;

/// The size that the input or the case's arrays fix.
std::optional<Index3> size_of_data(const Case& description, const Contents& input) {
  return input.origins.empty() ? size_of_arrays(description) : input.size;
}

Index3 nodes_across(const std::vector<Interval>& box, double dx) {
  Index3 size{1, 1, 1};
  for (std::size_t axis = 0; axis < box.size(); ++axis) {
    const double count = std::round(box[axis].length() / dx);
    if (!(count >= 1.0 && count < 2e9)) {
      throw input_error("`domain` is {} spacings of {} long along {}: check the units of both",
                        box[axis].length() / dx, dx, "xyz"[axis]);
    }
    size[axis] = static_cast<int>(count);
  }
  return size;
}

double spacing_across(const std::vector<Interval>& box, const Index3& size) {
  const double dx = box[0].length() / size[0];
  for (std::size_t axis = 1; axis < box.size(); ++axis) {
    if (std::abs((box[axis].length() / dx) - size[axis]) <= whole_tolerance) continue;
    throw input_error(
        "`domain` with {} nodes has the spacing {} along x, but {} along {}, and a lattice has "
        "one spacing: change `domain` or the size",
        size_text(size, static_cast<int>(box.size())), dx, box[axis].length() / size[axis],
        "xyz"[axis]);
  }
  return dx;
}

double spacing_by(std::string_view name, const Case& description, Journal& journal) {
  if (name == "dx") return journal.use(description.dx).value_or(1.0);
  require(description, "length", "`resolution` counts the nodes across it");
  return journal.use(description.length).value_or(1.0) /
         journal.use(description.resolution).value_or(1.0);
}

}  // namespace

bool yields_to_state(const Case& description, std::string_view name, const Contents& input) {
  return input.metadata && is_explicit(description, "input") && !is_explicit(description, name) &&
         !description.resample.value_or(false);
}

GivenGrid place_grid(const Case& description, int dimension, const Contents& input,
                     Journal& journal) {
  std::string_view spacing = one_of(description, {"dx", "resolution"}, "the spacing");
  if (spacing == "resolution" && yields_to_state(description, spacing, input)) spacing = {};
  bool has_size = !description.size.empty();
  const bool has_domain =
      !description.domain.empty() && !yields_to_state(description, "domain", input);

  // Any two of the three give the third, so a line of a case file may have to give way.
  if (has_domain && has_size && !spacing.empty()) {
    const bool is_size_explicit = is_explicit(description, "size");
    if (is_size_explicit == is_explicit(description, "domain") &&
        is_size_explicit == is_explicit(description, spacing)) {
      throw input_error("`domain`, `size` and `{}` are one too many: give two of them", spacing);
    }
    has_size = is_size_explicit;
    if (has_size && !is_explicit(description, spacing)) spacing = {};
  }
  GivenGrid given;
  if (has_size) given.size = as_size("size", journal.use(description.size), dimension);
  if (!spacing.empty()) given.dx = spacing_by(spacing, description, journal);
  if (!description.origin.empty() &&
      (!has_domain || one_of(description, {"origin", "domain"}, "where the grid lies") == "origin"))
    given.origin = as_vector("origin", journal.use(description.origin), dimension);
  if (!has_domain) return given;

  const std::vector<Interval> box = parse_intervals(journal.use(description.domain));
  if (std::ssize(box) != dimension) {
    throw input_error("`domain`: a {}D lattice takes {} {}, not {}", dimension, dimension,
                      dimension == 1 ? "range" : "ranges", box.size());
  }
  if (!given.dx) {
    const auto size = has_size ? given.size : size_of_data(description, input);
    if (!size) {
      throw input_error(
          "`domain` needs a spacing: give `dx`, `resolution` with `length`, or `size`");
    }
    given.dx = spacing_across(box, *size);
  } else if (!has_size) {
    given.size = nodes_across(box, *given.dx);
    Vector3& corner = given.far_corner.emplace();
    for (int axis = 0; axis < dimension; ++axis) corner[axis] = box[axis].high;
  }
  if (!given.origin) {
    Vector3& origin = given.origin.emplace();
    for (int axis = 0; axis < dimension; ++axis) origin[axis] = box[axis].low + (*given.dx / 2);
  }
  return given;
}

Index3 choose_size(const Case& description, VelocitySet lattice, const Contents& input,
                   Journal& journal) {
  const int d = dimension(lattice);
  const bool has_input = !input.origins.empty();
  if (has_input && input.dimension != d) {
    throw input_error("the input is {}D, but {} is a {}D lattice", input.dimension, name(lattice),
                      d);
  }
  const GivenGrid given = place_grid(description, d, input, journal);
  if (!has_input) {
    const Index3 size = given.size.value_or(size_of_arrays(description).value_or(Index3{}));
    return as_size("size", {size.begin(), size.end()}, d);
  }
  const std::string_view source = given.far_corner ? "domain" : "size";
  const bool counts = is_explicit(description, source) || !is_explicit(description, "input");
  if (counts && given.size && *given.size != input.size) {
    throw input_error("`{}` says {}, but the input has {} nodes: leave it out, or give `resample`",
                      source, size_text(*given.size, d), size_text(input.size, d));
  }
  return input.size;
}

void announce_domain(const Case& description, const Decomposition& grid, const Contents& input,
                     const Faces& faces, Journal& journal) {
  const auto [size, dx, origin, far_corner] =
      place_grid(description, grid.dimension(), input, journal);
  if (!far_corner || !dx || !origin) return;
  // Round a mesh that holds the fluid, the faces lie in the solid.
  const bool faces_count = lower(description.surface_inside) != "fluid";
  std::string ranges;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const double low = (*origin)[axis] - (*dx / 2);
    const double high = low + (grid.size()[axis] * *dx);
    ranges += text("{}{} from {} to {}", axis > 0 ? ", " : "", "xyz"[axis], low, high);
    const Face kind = faces[face_index(axis, 1)];
    if (std::abs(high - (*far_corner)[axis]) <= whole_tolerance * *dx || !faces_count ||
        (kind != Face::wall && kind != Face::periodic))
      continue;
    journal.warn(
        "`domain` is {:.2f} spacings long along {}, so the face `{}` moves from {} to {}: choose a "
        "`{}` that makes the number whole, or end `domain` there",
        ((*far_corner)[axis] - low) / *dx, "xyz"[axis], face_names[face_index(axis, 1)],
        (*far_corner)[axis], high, one_of(description, {"dx", "resolution"}, "the spacing"));
  }
  journal.note("domain: {}", ranges);
}

}  // namespace enskog
