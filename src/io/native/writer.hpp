#pragma once

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "io/array/attributes.hpp"
#include "io/array/block.hpp"

namespace enskog {

enum class Storage { float64, float32, int32, uint8 };

/// A dataset to be written, and how this rank makes its part of it.
struct Dataset {
  std::string name;
  Shape shape;
  Storage storage = Storage::float64;
  /// The same number of blocks on every rank; they may be empty.
  std::vector<Block> blocks;
  /// The values of a slab of a block, in C order: in `buffer`, which has the slab's size, or
  /// wherever they already are. Must not communicate.
  std::function<std::span<const double>(const Block& slab, std::span<double> buffer)> values;
  /// The name of each axis, for dimension scales; or none. A scale's only axis has its own name.
  std::vector<std::string> axes{};
};

/// The name of an axis that has no coordinates, such as that of a vector's components.
inline std::string index_axis(std::uint64_t length) { return "index_" + std::to_string(length); }

/// Writes an HDF5 file with its checksums, whole or not at all. A name with a slash makes a group.
/// Returns the attributes with those checksums. Collective.
Attributes write_file(MPI_Comm comm, const std::filesystem::path& path,
                      const std::vector<Dataset>& datasets, Attributes attributes);

}  // namespace enskog
