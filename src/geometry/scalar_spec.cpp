#include "geometry/scalar_spec.hpp"

#include "geometry/placed_formula.hpp"

namespace enskog {

ScalarModel make_scalar_model(const ScalarSpec& spec, const Domain& domain) {
  const auto given = [&](std::string_view name, const std::string& source, double factor) {
    if (source.empty()) return ScalarModel::Given{};
    const PlacedFormula formula(text("scalar_{}", name), source, domain, Formula::Time::allowed);
    return ScalarModel::Given{[formula, factor](const Vector3& point, double step) {
                                return factor * formula.finite(point, step);
                              },
                              formula.uses_time(), !formula.uses_position()};
  };
  const Units& units = domain.units;
  ScalarModel model{.diffusivity = spec.diffusivity / units.viscosity(),
                    .wall = given("wall", spec.wall, 1.0),
                    .source = given("source", spec.source, units.dt),
                    .buoyancy = spec.buoyancy,
                    .reference = spec.reference,
                    .frozen_flow = spec.frozen_flow};
  for (int face = 0; face < 6; ++face)
    model.faces[face] = given(face_names[face], spec.faces[face], 1.0);
  for (double& component : model.buoyancy) component /= units.acceleration();
  return model;
}

}  // namespace enskog
