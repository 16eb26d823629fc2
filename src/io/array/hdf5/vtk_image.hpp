#pragma once

#include "io/array/array_file.hpp"

namespace enskog::hdf5 {

/// Gives an array of a VTKHDF file's PointData or CellData its axes and coordinates. `image` holds
/// the attributes of the group /VTKHDF.
void place_vtk_array(Array& array, const Header& image, bool on_cells);

}  // namespace enskog::hdf5
