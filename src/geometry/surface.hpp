#pragma once

#include <cmath>
#include <memory>
#include <optional>

#include "geometry/boundary_spec.hpp"
#include "geometry/placed_formula.hpp"

namespace enskog {

/// A curved wall on a grid: the union of the solids of a formula and a mesh. The part of a body
/// beyond a periodic face is cut off, and does not come back in at the opposite one. A mesh that
/// holds the fluid is drawn out to an inlet or an outlet that it ends just short of. Nothing here
/// communicates.
class Surface {
 public:
  Surface(const BoundarySpec& spec, const Domain& domain);

  /// Non-zero at each node of the box that lies inside.
  [[nodiscard]] std::vector<std::uint8_t> covered(const Box& box) const;

  /// As Boundaries::surface.
  [[nodiscard]] std::optional<double> fraction(Index3 node, const Index3& direction) const;

 private:
  [[nodiscard]] double level(const Vector3& point) const;
  /// The position at which the mesh is asked about a point that is measured in nodes.
  [[nodiscard]] Vector3 on_mesh(const Vector3& point) const;
  [[nodiscard]] bool is_mesh_solid(bool is_inside) const {
    return is_inside == (mesh_->enclosed() == Enclosed::solid);
  }
  [[nodiscard]] std::optional<double> mesh_fraction(const Index3& node,
                                                    const Index3& direction) const;

  Domain domain_;
  std::optional<PlacedFormula> formula_;
  std::shared_ptr<const TriangleMesh> mesh_;
  /// The least and the largest coordinates of on_mesh().
  std::array<Vector3, 2> limits_{
      {{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}, {HUGE_VAL, HUGE_VAL, HUGE_VAL}}};
};

}  // namespace enskog
