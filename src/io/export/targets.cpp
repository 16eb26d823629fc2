#include "io/export/targets.hpp"

#include <algorithm>
#include <sstream>

#include "base/errors.hpp"
#include "base/indexing.hpp"
#include "geometry/faces.hpp"
#include "io/export/model_settings.hpp"

namespace enskog {
namespace {

/// Directions from the signs of x, y and z, less those that the lattice lacks.
std::vector<Index3> directions_in(VelocitySet lattice, const char* flat, const char* solid) {
  const std::span<const Index3> known = velocities(lattice);
  std::vector<Index3> result;
  std::istringstream words(dimension(lattice) == 2 ? flat : solid);
  for (std::string word; words >> word;) {
    Index3 c{0, 0, 0};
    for (std::size_t axis = 0; axis < word.size(); ++axis) {
      c[axis] = static_cast<int>(std::string_view("-0+").find(word[axis])) - 1;
    }
    if (std::find(known.begin(), known.end(), c) != known.end()) result.push_back(c);
  }
  return result;
}

/// The C++ codes are filled cell by cell, so their files keep the axes of a state.
Convention storage_of(Target target, const Model& model) {
  switch (target) {
    case Target::palabos:
    case Target::openlb: {
      std::vector<Index3> order =
          directions_in(model.lattice, "00 -+ -0 -- 0-",
                        "000 -00 0-0 00- --0 -+0 -0- -0+ 0-- 0-+ --- --+ -+- -++");
      const std::size_t half = order.size();
      for (std::size_t i = 1; i < half; ++i) order.push_back(-order[i]);
      return {.velocities = order,
              .shifted = true,
              .collided = false,
              .axes = "qzyx",
              .full_way = true};
    }
    case Target::walberla:
    case Target::lbmpy:
      return {
          .velocities = directions_in(model.lattice, "00 0+ 0- -0 +0 -+ ++ -- +-",
                                      "000 0+0 0-0 -00 +00 00+ 00- "
                                      "-+0 ++0 --0 +-0 0++ 0-+ -0+ +0+ 0+- 0-- -0- +0- "
                                      "+++ -++ +-+ --+ ++- -+- +-- ---"),
          .shifted = target == Target::lbmpy || model.equilibrium == Equilibrium::incompressible,
          .collided = true,
          .axes = target == Target::lbmpy ? "xyzq" : "qzyx"};
    case Target::lettuce:
      break;
  }
  return {.velocities = directions_in(model.lattice, "00 +0 0+ -0 0- ++ -+ -- +-",
                                      "000 +00 -00 0+0 0-0 00+ 00- "
                                      "0++ 0-- 0+- 0-+ +0+ -0- +0- -0+ ++0 --0 +-0 -+0 "
                                      "+++ --- ++- --+ +-+ -+- +-- -++"),
          .shifted = false,
          .collided = false,
          .axes = "qxyz",
          .full_way = true};
}

/// " with the velocity (a, b)", or nothing if no component is given.
std::string velocity_text(const std::array<std::string, 3>& formulas, int dimension) {
  if (formulas == std::array<std::string, 3>{}) return "";
  std::string result = " with the velocity ";
  for (int axis = 0; axis < dimension; ++axis) {
    result += (axis == 0 ? "(" : ", ") + (formulas[axis].empty() ? "0" : formulas[axis]);
  }
  return result + ")";
}

std::string condition_text(const BoundarySpec& spec, int face, int dimension) {
  switch (spec.faces[face]) {
    case Face::wall:
      return velocity_text(spec.wall_velocity, dimension);
    case Face::inlet:
      return spec.held_velocity[face].empty()
                 ? velocity_text(spec.inlet_velocity, dimension)
                 : text(" with the velocity of /{}_held_velocity", face_names[face]);
    case Face::outlet:
      return " at the pressure " + (spec.outlet_pressure.empty()
                                        ? text("{:.16g}", spec.held_pressure[face].value_or(0.0))
                                        : spec.outlet_pressure);
    case Face::open:
      return " (the data end there, so give it a condition)";
    case Face::periodic:
    case Face::slip:
      break;
  }
  return "";
}

/// What the target's user must set up, and where its result will differ from ours.
std::vector<std::string> boundary_remarks(const BoundarySpec& spec, int dimension) {
  std::vector<std::string> remarks;
  if (spec.faces != Faces{}) {
    std::string faces = "faces, half a spacing outside the outermost nodes";
    for (int face = 0; face < 2 * dimension; ++face) {
      faces += text("{} {} {}{}", face == 0 ? ":" : ",", face_names[face], name(spec.faces[face]),
                    condition_text(spec, face, dimension));
    }
    remarks.push_back(faces);
  }
  if (spec.has_surface()) {
    remarks.push_back(text(
        "a curved surface{}, by Bouzidi's linear bounce-back at the fractions of /wall_fraction",
        velocity_text(spec.wall_velocity, dimension)));
  }
  if (has_face(spec.faces, Face::outlet)) {
    remarks.emplace_back(
        "our outlet extrapolates the density and copies the rest, so another rule will send a "
        "weak wave in from that face");
  }
  if (has_face(spec.faces, Face::inlet) || has_face(spec.faces, Face::outlet) ||
      (!spec.is_periodic_box() && spec.wall_velocity != std::array<std::string, 3>{})) {
    remarks.emplace_back("these velocities and pressures are in the file's physical units");
  }
  return remarks;
}

}  // namespace

Convention convention_of(Target target, const Model& model, const BoundarySpec& boundaries) {
  validate(model);
  const ModelSettings settings = model_settings(target, model);
  if (target == Target::lettuce && has_face(boundaries.faces, Face::slip)) {
    throw input_error("cannot export to lettuce, which has no slip faces");
  }
  std::vector<std::string> remarks = boundary_remarks(boundaries, dimension(model.lattice));
  if (!settings.difference.empty()) remarks.insert(remarks.begin(), settings.difference);

  Convention convention = storage_of(target, model);
  if (convention.full_way && has_face(boundaries.faces, Face::wall)) {
    remarks.emplace_back(
        "a wall face needs a layer of bounce-back nodes beyond it, which this file lacks: lift "
        "with "
        "that layer as solid nodes to have its populations too");
  }
  convention.settings = settings.words;
  for (std::size_t i = 0; i < remarks.size(); ++i) {
    convention.settings += (i == 0 && target == Target::lbmpy ? "  # " : "; ") + remarks[i];
  }
  // A formula may hold a line break, which would end the Python comment.
  std::replace_if(
      convention.settings.begin(), convention.settings.end(),
      [](char c) { return c == '\n' || c == '\r'; }, ' ');
  return convention;
}

}  // namespace enskog
