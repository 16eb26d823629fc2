#include "io/input/coordinates.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "io/array/conventions.hpp"
#include "io/array/formats.hpp"

namespace enskog {
namespace {

/// The values of an array along one of its axes, through the index `through` of the others.
Numbers line_of(ArrayFile& file, const Array& array, std::size_t axis, const Shape& through) {
  if (array.shape.size() > max_axes || array.shape[axis] > std::uint64_t{1} << 27U) {
    throw input_error("{} cannot have the shape {}", array.label(), shape_text(array.shape));
  }
  Block block{through, Shape(through.size(), 1)};
  block.start[axis] = 0;
  block.count[axis] = array.shape[axis];
  if (array.fortran_order) {
    std::reverse(block.start.begin(), block.start.end());
    std::reverse(block.count.begin(), block.count.end());
  }
  Numbers values(array.shape[axis]);
  read_unpacked(file, array, block, values);
  return values;
}

/// An array x, y or z, and the axis of it along which it varies.
struct CoordinateArray {
  Dimension dimension;
  Shape shape;
  std::size_t varying = 0;
};

CoordinateArray read_coordinate_array(ArrayFile& file, const Array& array) {
  CoordinateArray result{{.scale = array.path, .unit = array.unit}, array.shape};
  Shape middle = array.shape;
  for (std::uint64_t& index : middle) index /= 2;
  std::vector<std::pair<double, std::size_t>> ranges;
  for (std::size_t axis = 0; axis < middle.size(); ++axis) {
    const Numbers line = line_of(file, array, axis, middle);
    const auto [least, most] = std::minmax_element(line.begin(), line.end());
    ranges.emplace_back(std::isfinite(*most - *least) ? *most - *least : HUGE_VAL, axis);
  }
  std::sort(ranges.rbegin(), ranges.rend());
  if (ranges.size() > 1 && ranges[1].first > 1e-5 * ranges[0].first) {
    throw not_a_grid(array.file,
                     text("a curved grid, as its {} varies along several axes", array.path));
  }
  result.varying = ranges[0].second;
  result.dimension.coordinates =
      std::make_shared<Numbers>(line_of(file, array, result.varying, middle));
  return result;
}

using CoordinateArrays = std::array<std::optional<CoordinateArray>, 3>;

bool is_list(const Array& array) {
  return std::count(array.shape.begin(), array.shape.end(), 1) + 1 == std::ssize(array.shape);
}

/// The arrays x, y and z of a group. A list wins over a whole grid with the same name.
std::array<std::optional<Array>, 3> called_as_axes(const ArrayFile& file,
                                                   const std::string& group) {
  std::array<std::optional<Array>, 3> found;
  for (const std::string& path : file.members(group)) {
    const std::string name = plain_name(path.substr(path.rfind('/') + 1));
    if (name.empty() || name[0] < 'x' || name[0] > 'z') continue;
    const std::string rest = name.substr(1);
    if (!rest.empty() && rest != "coordinates" && rest != "coords") continue;
    if (file.entry(path) != ArrayFile::Entry::array) continue;
    const Array array = file.array(path);
    std::optional<Array>& known = found[name[0] - 'x'];
    if (real_product(array.shape) > 1 && !(known && is_list(*known))) known = array;
  }
  return found;
}

CoordinateArrays find_nearby(ArrayFile& file, std::string group) {
  CoordinateArrays found;
  while (true) {
    const std::array<std::optional<Array>, 3> arrays = called_as_axes(file, group);
    // Alone, a whole grid called Y or Z is more likely a field, such as a mass fraction.
    const auto is_whole = [&](std::size_t axis) { return arrays[axis] && !is_list(*arrays[axis]); };
    const bool has_meshgrid = is_whole(0) && (is_whole(1) || is_whole(2));
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const std::optional<Array>& array = arrays[axis];
      if (array && (has_meshgrid || is_list(*array)))
        found[axis] = read_coordinate_array(file, *array);
    }
    if (group.empty() || found[0] || found[1] || found[2]) return found;
    group.erase(group.rfind('/'));
  }
}

/// The order of the axes, slowest first: from the axes along which whole grids of coordinates vary,
/// or else from the only order in which the lengths of lists occur in the shape of an array.
std::string order_shown(const CoordinateArrays& found, const std::vector<Array>& arrays) {
  std::map<std::size_t, char> by_place;
  std::string order;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto& array = found[axis];
    if (!array) continue;
    order += "xyz"[axis];
    if (array->shape.size() > 1) by_place[array->varying] = "xyz"[axis];
  }
  if (order.size() < 2) return "";
  std::vector<std::string> candidates;
  if (by_place.size() == order.size()) {
    std::string& shown = candidates.emplace_back();
    for (const auto& place : by_place) shown += place.second;
  } else {
    candidates = {{order.rbegin(), order.rend()}, order};
    if (order.size() == 3) candidates.emplace_back("yxz");
  }
  for (const std::string& candidate : candidates) {
    Shape lengths;
    for (const char letter : candidate) {
      const std::optional<CoordinateArray>& array = found[letter - 'x'];
      if (array) lengths.push_back(array->dimension.coordinates->size());
    }
    const auto has_them = [&](const Array& array) {
      return std::search(array.shape.begin(), array.shape.end(), lengths.begin(), lengths.end()) !=
             array.shape.end();
    };
    if (std::any_of(arrays.begin(), arrays.end(), has_them)) return candidate;
  }
  return "";
}

/// Fills in a dimension from the array that it refers to.
void follow_scale(ArrayFile& file, Array& array, std::size_t axis,
                  std::map<std::string, std::shared_ptr<const Numbers>>& known) {
  Dimension& dimension = array.dimensions[axis];
  const std::uint64_t length = array.shape[axis];
  if (dimension.scale.empty() || file.entry(dimension.scale) != ArrayFile::Entry::array) return;
  const Array scale = file.array(dimension.scale);
  if (scale.axis != 0) dimension.axis = scale.axis;
  // Components may be named by text, and times need not have been written.
  if (scale.shape != Shape{length} || dimension.axis == 'q') return;
  try {
    std::shared_ptr<const Numbers>& values = known[scale.path];
    if (!values) values = std::make_shared<Numbers>(read_table(file, scale));
    dimension.coordinates = values;
    dimension.unit = scale.unit;
    if (array.note.empty()) array.note = scale.note;
  } catch (const Error&) {
    if (dimension.axis >= 'x') throw;
  }
}

}  // namespace

void attach_coordinates(ArrayFile& file, const std::string& group, std::vector<Array>& arrays) {
  std::map<std::string, std::shared_ptr<const Numbers>> known;
  std::optional<CoordinateArrays> nearby;
  std::string order;
  for (Array& array : arrays) {
    const bool has_own = array.kind == FileKind::vtk || array.kind == FileKind::columns;
    if (has_own || array.path.empty() || !array.failure.empty()) continue;
    try {
      for (std::size_t i = 0; i < array.dimensions.size(); ++i) {
        follow_scale(file, array, i, known);
      }
      if (!nearby) {
        nearby = find_nearby(file, group);
        order = order_shown(*nearby, arrays);
      }
      for (std::size_t axis = 0; axis < 3; ++axis) {
        if (const auto& found = (*nearby)[axis]) array.nearby[axis] = found->dimension;
      }
      array.nearby_order = order;
    } catch (const Error& error) {
      array.failure = error.what();
    }
  }
}

}  // namespace enskog
