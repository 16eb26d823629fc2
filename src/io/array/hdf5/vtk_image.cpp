#include "io/array/hdf5/vtk_image.hpp"

#include <cmath>

#include "io/array/formats.hpp"
#include "io/array/vtk/vtk_data.hpp"

namespace enskog::hdf5 {

void place_vtk_array(Array& array, const Header& image, bool on_cells) {
  const auto triple = [&](const char* key) {
    const Numbers values = image.numbers(key, 3);
    return Vector3{values[0], values[1], values[2]};
  };
  vtk::Grid grid{image.file,
                 vtk::extent_from(image.file, image.numbers("WholeExtent", 6)).value_or(Box{}),
                 triple("Origin"), triple("Spacing")};
  if (image.has("Direction")) vtk::apply_directions(grid, image.numbers("Direction", 9));
  const Box samples = vtk::samples_of(grid.extent, on_cells);

  // The axes are time, z, y, x and the components. Time, the components and flat axes may be
  // absent.
  for (const bool has_time : {false, true}) {
    std::vector<Dimension> axes(has_time ? 1 : 0, {'t', "/VTKHDF/Steps/Values"});
    bool fits = true;
    for (int axis = 2; axis >= 0; --axis) {
      const auto length = static_cast<std::uint64_t>(samples.extent[axis]);
      if (axes.size() >= array.shape.size() || array.shape[axes.size()] != length) {
        fits = fits && length == 1;
        continue;
      }
      Numbers points(grid.extent.extent[axis]);
      for (int i = 0; i < std::ssize(points); ++i)
        points[i] = grid.origin[axis] + ((grid.extent.offset[axis] + i) * grid.spacing[axis]);
      const Dimension line{.axis = "xyz"[axis],
                           .coordinates = std::make_shared<Numbers>(std::move(points)),
                           .spacing = std::abs(grid.spacing[axis])};
      axes.push_back(on_cells ? cell_centres(line) : line);
    }
    constexpr std::uint64_t of_tensor = 9;
    if (axes.size() + 1 == array.shape.size() && array.shape.back() <= of_tensor)
      axes.push_back({'q'});
    if (!fits || axes.size() != array.shape.size()) continue;
    array.dimensions = std::move(axes);
    return;
  }
  array.failure = text("{} has shape {}, which does not fit the image's WholeExtent", array.label(),
                       shape_text(array.shape));
}

}  // namespace enskog::hdf5
