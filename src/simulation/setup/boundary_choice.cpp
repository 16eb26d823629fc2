#include "simulation/setup/boundary_choice.hpp"

#include <algorithm>

#include "base/errors.hpp"
#include "base/indexing.hpp"
#include "geometry/faces.hpp"
#include "geometry/isosurface.hpp"
#include "parallel/collective.hpp"
#include "simulation/settings/table.hpp"
#include "simulation/setup/force_choice.hpp"
#include "simulation/setup/quantities.hpp"
#include "simulation/setup/scalar_choice.hpp"
#include "simulation/setup/surface_file.hpp"

namespace enskog {
namespace {

/// Empty unless the quantity is a formula.
std::string formula_in(const Quantity& quantity) {
  const auto* formula = std::get_if<std::string>(&quantity);
  return formula != nullptr ? *formula : "";
}

bool has_inlet_array(const Case& description) {
  return std::ranges::any_of(std::array{0, 1, 2}, [&](int axis) {
    return inlet_velocity_quantity(description, axis).is_array();
  });
}

std::shared_ptr<const TriangleMesh> mesh_of_array(const NamedQuantity& level,
                                                  const Decomposition& grid, const Faces& faces,
                                                  const Units& units) {
  std::shared_ptr<const TriangleMesh> mesh;
  agree(grid.comm(), [&] {
    const auto values = array_values(level, grid.size(), grid.dimension());
    bool covers = false;
    bool leaves_fluid = false;
    for_each_position(Box{{0, 0, 0}, grid.size()}, [&](const Index3& node) {
      (values(node) < 0.0 ? covers : leaves_fluid) = true;
    });
    if (!covers || !leaves_fluid) {
      throw input_error(
          "`{}` must be negative in the solid and positive in the fluid, but is negative at {} "
          "node. A mask goes to `solid`",
          level.name, covers ? "every" : "no");
    }
    mesh = isosurface({grid.size(), grid.dimension(), faces, units}, values);
  });
  return mesh;
}

}  // namespace

Faces choose_faces(const Case& description, Faces stored, int dimension, Journal& journal) {
  const std::array given{&description.x_min, &description.x_max, &description.y_min,
                         &description.y_max, &description.z_min, &description.z_max};
  // An explicit kind for all faces also wins over a default for one of them.
  const bool all_is_explicit = is_explicit(description, "faces");
  for (int face = 0; face < 6; ++face) {
    if (*given[face] && (!all_is_explicit || is_explicit(description, face_names[face]))) {
      stored[face] = journal.use(*given[face]).value_or(stored[face]);
    } else if (face < 2 * dimension) {
      stored[face] = journal.use(description.faces).value_or(stored[face]);
    }
  }
  return stored;
}

bool is_force_along(const Case& description, const Model& model, int axis) {
  const Setting* formula = setting_named(text("acceleration_{}", "xyz"[axis]));
  return model.acceleration[axis] != 0.0 || (formula != nullptr && is_given(description, *formula));
}

BoundarySpec choose_boundaries(const Decomposition& grid, const Case& description,
                               BoundarySpec stored, const Metadata& metadata,
                               std::span<const int> mirror_axes, Journal& journal) {
  const Model& model = metadata.model;
  BoundarySpec spec = std::move(stored);
  choose_varying_force(description, model, spec);
  // The box round a pipe is closed, unless a force drives the flow round it.
  if (!description.surface_from.empty() && lower(description.surface_inside) == "fluid") {
    const bool has_outlet =
        has_face(choose_faces(description, spec.faces, grid.dimension(), journal), Face::outlet);
    for (int face = 0; face < 2 * grid.dimension(); ++face) {
      if (spec.faces[face] == Face::periodic &&
          (has_outlet || !is_force_along(description, model, face / 2)))
        spec.faces[face] = Face::wall;
    }
  }
  spec.faces = choose_faces(description, spec.faces, grid.dimension(), journal);
  for (const int axis : mirror_axes) {
    for (const int face : {face_index(axis, -1), face_index(axis, 1)}) {
      const bool is_as_firm =
          is_explicit(description, face_names[face]) ||
          (is_given(description, face_names[face]) && !is_explicit(description, "mirror"));
      if (spec.faces[face] != Face::periodic && is_as_firm) {
        throw input_error("`mirror` makes {} periodic, but `{}` is {}: leave one of the two out",
                          "xyz"[axis], face_names[face], name(spec.faces[face]));
      }
      spec.faces[face] = Face::periodic;
    }
  }
  check_faces(spec.faces, grid.dimension(), model);
  choose_scalar(description, model, spec, journal);

  // Lifting passes over the conditions that a case has for the run.
  const auto is_read = [&](const void* member, Face reader) {
    if (has_face(spec.faces, reader) || has_face(spec.faces, Face::open))
      journal.record_use(member);
    return has_face(spec.faces, reader);
  };
  for (int axis = 0; axis < 3; ++axis) {
    const NamedQuantity inlet = inlet_velocity_quantity(description, axis);
    const NamedQuantity wall = wall_velocity_quantity(description, axis);
    if (axis + 1 >= field_count(model)) {
      refuse_unless_zero(inlet, model, journal);
      refuse_unless_zero(wall, model, journal);
      continue;
    }
    if (inlet.is_given() && is_read(inlet.member, Face::inlet))
      spec.inlet_velocity[axis] = formula_in(inlet.value);
    if (!formula_in(wall.value).empty()) spec.wall_velocity[axis] = formula_in(wall.value);
  }
  if (has_inlet_array(description)) spec.inlet_velocity = {};
  if (!description.outlet_pressure.empty() && is_read(&description.outlet_pressure, Face::outlet))
    spec.outlet_pressure = description.outlet_pressure;

  // A new surface replaces the whole of a stored one.
  const NamedQuantity surface{"surface", journal.use(description.surface)};
  const std::string& stl = description.surface_from;
  if (surface.is_array()) {
    if (!stl.empty()) throw input_error("`surface` can join `surface_from` only as a formula");
    spec.surface = {};
    spec.mesh = mesh_of_array(surface, grid, spec.faces, metadata.units);
  } else if (surface.is_given() || !stl.empty()) {
    spec.surface = formula_in(surface.value);
    spec.mesh = read_surface_file(grid.comm(), description, journal);
  }
  return spec;
}

void hold_inlet_arrays(BoundarySpec& spec, const Case& description, const Decomposition& grid,
                       const Walls& walls, const Units& units) {
  if (!has_inlet_array(description) || !has_face(spec.faces, Face::inlet)) return;
  if (description.refine.value_or(1) > 1 || !description.mirror.empty()) {
    throw input_error("`{}` needs the inlet's velocity as formulas, or from the start's own",
                      description.mirror.empty() ? "refine" : "mirror");
  }
  Field fields = allocate(grid, 1 + grid.dimension());
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const NamedQuantity inlet = inlet_velocity_quantity(description, axis);
    if (const std::string source = formula_in(inlet.value);
        !source.empty() &&
        Formula(source, grid.size(), units, Formula::Time::allowed).uses_time()) {
      throw input_error("`{}` cannot use t while another component is an array", inlet.name);
    }
    const std::span<double> values = fields[1 + axis];
    std::ranges::fill(values, 0.0);
    evaluate(
        inlet, grid, units, 0.0,
        [&](std::size_t node) { return walls.solid.empty() || walls.solid[node] == 0; },
        [&](std::size_t node, double value) { values[node] = value / units.velocity(); });
  }
  spec.held_velocity = {};
  hold_inlet_velocity(spec, grid, walls, fields, units);
}

}  // namespace enskog
