#include "simulation/run/permeability.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/faces.hpp"
#include "lattice/boundary/face_loads.hpp"
#include "lattice/boundary/inflow.hpp"
#include "lattice/engine.hpp"
#include "model/properties.hpp"

namespace enskog {

std::optional<int> axis_between_outlets(const Faces& faces) {
  if (has_face(faces, Face::inlet) || std::ranges::count(faces, Face::outlet) != 2)
    return std::nullopt;
  for (int axis = 0; axis < 3; ++axis) {
    if (faces[face_index(axis, -1)] == Face::outlet && faces[face_index(axis, 1)] == Face::outlet)
      return axis;
  }
  return std::nullopt;
}

// k = nu <u>.g / |g|^2, with the mean over solid nodes too. A fall of the pressure is part of g.
std::optional<double> permeability(const Lattice& lattice, const Integrals& integrals) {
  const Model& model = lattice.model();
  const Decomposition& grid = lattice.decomposition();
  const bool has_walls = has_face(lattice.faces(), Face::wall) ||
                         integrals.fluid_nodes < static_cast<double>(grid.nodes());
  if (!has_walls || lattice.field_count() == 1 || has_face(lattice.faces(), Face::inlet) ||
      has_moving_boundary(lattice) || lattice.boundaries().accelerates() ||
      lattice.engine().links.buoyancy().values)
    return std::nullopt;
  Vector3 drive = model.acceleration;
  if (const std::optional<int> axis = axis_between_outlets(lattice.faces())) {
    const auto densities = outlet_densities(lattice);
    const double fall = densities[face_index(*axis, -1)].value_or(NAN) -
                        densities[face_index(*axis, 1)].value_or(NAN);
    const double inertia = model.equilibrium == Equilibrium::incompressible
                               ? 1.0
                               : integrals.mass / integrals.fluid_nodes;
    drive = {};
    drive[*axis] = model.acceleration[*axis] +
                   (sound_speed_squared(model) * fall / (inertia * grid.size()[*axis]));
  }
  const double size = std::hypot(drive[0], drive[1], drive[2]);
  if (!(size > 0.0)) return std::nullopt;
  double speed = 0.0;
  double squares = 0.0;
  double across = 0.0;
  for (int axis = 0; axis < 3; ++axis) {
    speed += integrals.mean_velocity[axis] * drive[axis] / size;
    squares += integrals.velocity_squares[axis];
    across += drive[axis] == 0.0 ? integrals.velocity_squares[axis] : 0.0;
  }
  const double viscosity = transport_coefficient(model);
  const double darcy = viscosity * speed / size;
  // Inertia takes over from a Reynolds number of about 1 on the length sqrt(k), except in a flow
  // along straight lines, which has none.
  constexpr double far_from_creeping = 30.0;
  const bool is_parallel = across <= 1e-6 * squares && model.smagorinsky == 0.0;
  if (std::abs(speed) * std::sqrt(std::abs(darcy)) > far_from_creeping * viscosity && !is_parallel)
    return std::nullopt;
  return darcy;
}

}  // namespace enskog
