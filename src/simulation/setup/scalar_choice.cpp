#include "simulation/setup/scalar_choice.hpp"

#include "geometry/faces.hpp"
#include "simulation/settings/case_checks.hpp"
#include "simulation/settings/table.hpp"

namespace enskog {

void choose_scalar(const Case& description, const Model& model, BoundarySpec& spec,
                   Journal& journal) {
  const bool is_on = spec.scalar || description.scalar_diffusivity;
  for (const Setting& setting : case_settings()) {
    if (setting.topic != Topic::scalar || !is_given(description, setting)) continue;
    if (setting.name == "frozen_flow" && description.frozen_flow == false) continue;
    if (field_count(model) == 1) {
      throw input_error(
          "`{}` is for a scalar in a flow, and the diffusion equilibrium has none. For a scalar in "
          "a fluid at rest, give `scalar_diffusivity`, `frozen_flow` and any `viscosity` in place "
          "of `diffusivity`",
          setting.name);
    }
    if (!is_on) throw input_error("`{}` needs `scalar_diffusivity`", setting.name);
  }
  if (!is_on) return;
  if (field_count(model) == 1)
    throw input_error("the input has a scalar, which the diffusion equilibrium cannot carry");
  if (!description.mirror.empty()) throw input_error("`mirror` cannot be used with a scalar");
  if (has_face(spec.faces, Face::open)) {
    throw input_error(
        "a scalar needs a condition on each open face: give wall, slip, inlet or outlet");
  }

  ScalarSpec& scalar = spec.scalar ? *spec.scalar : spec.scalar.emplace();
  scalar.diffusivity = journal.use(description.scalar_diffusivity).value_or(scalar.diffusivity);
  const std::array faces{&description.scalar_x_min, &description.scalar_x_max,
                         &description.scalar_y_min, &description.scalar_y_max,
                         &description.scalar_z_min, &description.scalar_z_max};
  for (int face = 0; face < 6; ++face) {
    if (spec.faces[face] == Face::periodic) {
      scalar.faces[face].clear();
    } else if (!faces[face]->empty()) {
      scalar.faces[face] = journal.use(*faces[face]);
    }
  }
  // Whether there is a solid shows when the walls are read.
  if (!description.scalar_wall.empty()) scalar.wall = description.scalar_wall;
  if (!description.scalar_source.empty()) scalar.source = journal.use(description.scalar_source);
  if (!description.buoyancy.empty()) {
    scalar.buoyancy =
        as_vector("buoyancy", journal.use(description.buoyancy), dimension(model.lattice));
  }
  scalar.frozen_flow = journal.use(description.frozen_flow).value_or(scalar.frozen_flow);
  if (scalar.buoyancy == Vector3{}) return;
  scalar.reference = journal.use(description.scalar_reference).value_or(scalar.reference);
  if (scalar.frozen_flow) {
    throw input_error(
        "`buoyancy` cannot move a `frozen_flow`: give a `buoyancy` of zero, or turn `frozen_flow` "
        "off");
  }
}

}  // namespace enskog
