#pragma once

#include <vector>

#include "io/array/hdf5.hpp"
#include "io/native/writer.hpp"

namespace enskog {

/// Attaches a dimension scale to each named axis of the datasets, which have been written. A name
/// that is no dataset's becomes a dimension without values, as in NetCDF-4. Every rank calls it.
void attach_dimension_scales(const hdf5::Guard& guard, hid_t file,
                             const std::vector<Dataset>& datasets);

}  // namespace enskog
