#pragma once

#include <cstdint>
#include <string>

#include "io/array/attributes.hpp"
#include "io/native/metadata.hpp"

namespace enskog {

/// A file has the lowest version that can hold it. Version 2 adds faces, surfaces, the cumulant
/// collision, the subgrid model and the reference density, which a reader of version 1 would
/// ignore. Version 3 adds the ambient pressure, outlets that are hydrostatic or yield to sound, a
/// mesh that holds the fluid, and a force that varies. Version 4 adds a carried scalar.
inline constexpr std::int64_t first_format = 1;
inline constexpr std::int64_t second_format = 2;
inline constexpr std::int64_t third_format = 3;
inline constexpr std::int64_t fourth_format = 4;

/// Raises the version among a file's attributes to this one, unless it is higher.
void need_format(Attributes& attributes, std::int64_t version);

/// The root attributes of every file. `content` is state, fields, coefficients or export.
Attributes attributes_of(const Metadata& metadata, const std::string& content);

bool written_by_enskog(const Header& header);

/// Refuses a newer format, altered attributes and an invalid model.
Metadata metadata_of(const Header& header);

/// A physical value in lattice units. Scaling there and back can lose the last bit, so files keep
/// the lattice value too; it counts for as long as nobody edits the physical one.
inline double in_lattice_units(double physical, double unit, double kept) {
  return kept * unit == physical ? kept : physical / unit;
}

}  // namespace enskog
