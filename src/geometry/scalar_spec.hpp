#pragma once

#include <array>
#include <memory>
#include <string>

#include "enskog/geometry/boundaries.hpp"
#include "enskog/parallel/field.hpp"

namespace enskog {

struct Domain;

/// A scalar that the flow carries, as the user gave it, in physical units. An empty formula has not
/// been given.
struct ScalarSpec {
  double diffusivity = 0.0;
  /// Formulas in x, y, z and t: its value on each face and on the solid, and its source.
  std::array<std::string, 6> faces{};
  std::string wall{};
  std::string source{};
  /// The acceleration for each unit of the scalar above the reference.
  Vector3 buoyancy{};
  double reference = 0.0;
  bool frozen_flow = false;

  bool operator==(const ScalarSpec&) const = default;
};

/// The same in lattice units. The scalar itself keeps the user's unit.
struct ScalarModel {
  /// A function of the position and the time.
  using Given = Boundaries::Acceleration;

  double diffusivity = 0.0;
  std::array<Given, 6> faces{};
  Given wall{};
  Given source{};
  Vector3 buoyancy{};
  double reference = 0.0;
  bool frozen_flow = false;

  /// The populations hold the scalar's excess over this, so an offset changes none of them.
  double level = 0.0;
  /// At the rank's nodes, what an inlet without a function holds next to them. Null if no inlet
  /// needs it.
  std::shared_ptr<const Field> held{};
};

/// Without the level and the held values. A mistake in a formula is thrown on every rank.
ScalarModel make_scalar_model(const ScalarSpec& spec, const Domain& domain);

}  // namespace enskog
