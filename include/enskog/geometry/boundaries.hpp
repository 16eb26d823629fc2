#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "enskog/base/box.hpp"

namespace enskog {

/// A rank's solid nodes. Walls lie half-way between a fluid node and a solid one.
struct Walls {
  struct Moving {
    std::size_t node;
    Vector3 velocity;  ///< in lattice units
  };

  /// One entry per node of the rank's box, non-zero where solid; or empty.
  std::vector<std::uint8_t> solid;
  /// The solid nodes that move, in increasing order.
  std::vector<Moving> moving;
  /// Like `solid`: non-zero at another code's boundary nodes, such as an inlet or a lid. They hold
  /// data, but the rule that made their populations is not known. Only lifting sets them apart.
  /// At a solid node it means that the wall moves by that code's rule, which pushes with the
  /// reference density.
  std::vector<std::uint8_t> open{};
};

/// What lies at a face of the grid, half a spacing outside the outermost nodes.
enum class Face {
  periodic,  ///< the opposite face, which must be periodic too
  wall,      ///< no slip, by half-way bounce-back
  slip,      ///< free slip, by specular reflection
  inlet,     ///< a given velocity
  outlet,    ///< a given pressure
  open,      ///< nothing: the data end there, so they can be lifted but not run
};

/// In the order x-min, x-max, y-min, y-max, z-min, z-max. Faces of a missing axis are periodic.
using Faces = std::array<Face, 6>;

/// Where an outlet's pressure holds while the outlet lets sound leave.
enum class OutletRule {
  on_face,      ///< on the face, as the mean over time
  beyond_face,  ///< 80 spacings beyond it: only for states that were stored under this rule
};

/// The conditions at a grid's faces and on its curved walls, and a force that varies, in lattice
/// units.
///
/// Node j of the whole grid lies at position j, and time counts steps. The functions are the same
/// on every rank, do not communicate, and can be asked about any part of the grid. An empty
/// velocity is zero, and an empty density is one.
struct Boundaries {
  using Velocity = std::function<Vector3(const Vector3& position, double time)>;

  Faces faces{};
  Velocity inlet_velocity{};
  std::function<double(const Vector3& position, double time)> outlet_density{};
  /// Of `wall` faces and of the surface. Plain solid nodes move by Walls::moving.
  Velocity wall_velocity{};

  /// The share of the link from a fluid node to a solid neighbour that lies in the fluid, in
  /// (0, 1]; nothing if the surface does not cut that link, whose wall then lies half-way.
  std::function<std::optional<double>(const Index3& node, const Index3& direction)> surface{};

  /// Which of the functions depend on time. The others are evaluated once.
  bool unsteady_inlet = false;
  bool unsteady_outlet = false;
  bool unsteady_wall = false;

  OutletRule outlet_rule = OutletRule::on_face;
  /// The speed of the steady stream that the inlets feed. The less friction has hold of that
  /// stream, the more sound the outlets let leave. At 0 they hold their density at every step.
  double stream_speed = 0.05;

  /// One component of a body force per unit mass. A rank asks only about its own fluid nodes.
  struct Acceleration {
    std::function<double(const Vector3& position, double time)> value{};
    bool unsteady = false;
    bool uniform = false;  ///< the same at all nodes, so that any position may be asked about
  };
  /// It adds to Model::acceleration. A state's populations hold its half step already, so their
  /// fields follow from them as if it were not there.
  std::array<Acceleration, 3> acceleration{};

  [[nodiscard]] bool accelerates() const {
    return acceleration[0].value || acceleration[1].value || acceleration[2].value;
  }
};

}  // namespace enskog
