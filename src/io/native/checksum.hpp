#pragma once

#include <mpi.h>

#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "io/array/attributes.hpp"
#include "io/array/block.hpp"

namespace enskog {

/// The checksum of an array: a sum of one term per value and position, so that ranks may add their
/// slabs in any order. docs/output.md defines it.
class Checksum {
 public:
  explicit Checksum(Shape shape) : shape_(std::move(shape)) {}

  void add(const Block& slab, std::span<const double> values);

  /// Once each value has been added on one rank. Collective.
  [[nodiscard]] std::string total(MPI_Comm comm) const;

 private:
  Shape shape_;
  std::uint64_t sum_ = 0;
};

/// The root attribute that holds a dataset's checksum.
std::string checksum_key(const std::string& dataset);

/// One number for the density and the velocity of a file, from their checksums.
std::uint64_t digest_of_fields(const Attributes& attributes);

/// Adds the checksum of all the attributes, those of the datasets among them.
void seal(Attributes& attributes);

// A file without the attribute `checksum` passes every check below.

/// Throws if the attributes are not the ones that were sealed.
void verify_attributes(const Header& header);

/// The datasets that have a checksum.
std::vector<std::string> sealed_datasets(const Header& header);

/// Throws if the header holds another checksum for the dataset. Collective.
void verify_dataset(MPI_Comm comm, const Header& header, const std::string& dataset,
                    const Checksum& checksum);

/// The refusal of a file that is not as it was written.
Error altered(const Header& header, const std::string& finding);

}  // namespace enskog
