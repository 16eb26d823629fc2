#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "geometry/boundary_spec.hpp"

namespace enskog {

/// A part of a surface's solid that the fluid does not feel, because it lies between the nodes.
struct ThinPart {
  Vector3 place;  ///< in nodes
  /// In spacings, if it is a sheet.
  std::optional<double> thickness;
};

/// The thinnest sheet that a link between two fluid nodes passes through, or else a point of the
/// solid that is far from every solid node. A link that only grazes a body or cuts its corner does
/// not count. The same on all ranks. Collective.
std::optional<ThinPart> find_thin_part(const BoundarySpec& spec, const Decomposition& grid,
                                       const Units& units, std::span<const std::uint8_t> solid,
                                       std::span<const Index3> directions);

}  // namespace enskog
