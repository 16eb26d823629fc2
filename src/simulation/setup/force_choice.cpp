#include "simulation/setup/force_choice.hpp"

#include <algorithm>

#include "geometry/formula.hpp"
#include "io/native/resume.hpp"
#include "model/properties.hpp"
#include "parallel/collective.hpp"
#include "simulation/settings/case_checks.hpp"

namespace enskog {
namespace {

NamedQuantity force_quantity(const Case& description, int axis) {
  const std::array values{&description.acceleration_x, &description.acceleration_y,
                          &description.acceleration_z};
  return {text("acceleration_{}", "xyz"[axis]), *values.at(axis), values.at(axis)};
}

/// Whether the components count, and not the vector `acceleration`.
bool gives_force_by_axes(const Case& description) {
  std::array<std::string_view, 3> chosen;
  for (int axis = 0; axis < 3; ++axis) {
    constexpr std::array components{"acceleration_x", "acceleration_y", "acceleration_z"};
    chosen[axis] = one_of(description, {"acceleration", components[axis]}, "the body force");
  }
  return std::ranges::any_of(chosen, [](auto name) { return name.starts_with("acceleration_"); });
}

/// Nothing for an array, or for a formula that needs the grid or the time. Its mistakes are found
/// once the grid is known.
std::optional<double> constant_force(const NamedQuantity& quantity) {
  if (!quantity.is_given()) return 0.0;
  if (quantity.is_array()) return std::nullopt;
  try {
    return Formula::constant(std::get<std::string>(quantity.value));
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace

std::optional<Vector3> choose_uniform_force(const Case& description, const Model& model,
                                            Journal& journal) {
  if (!gives_force_by_axes(description)) {
    if (description.acceleration.empty()) return std::nullopt;
    return as_vector("acceleration", journal.use(description.acceleration),
                     dimension(model.lattice));
  }
  Vector3 constant{};
  for (int axis = 0; axis < 3; ++axis) {
    const NamedQuantity quantity = force_quantity(description, axis);
    if (axis + 1 >= field_count(model)) refuse_unless_zero(quantity, model, journal);
    journal.record_use(quantity.member);
    constant[axis] = constant_force(quantity).value_or(0.0);
  }
  return constant;
}

void choose_varying_force(const Case& description, const Model& model, BoundarySpec& spec) {
  const bool by_axes = gives_force_by_axes(description);
  if (by_axes || !description.acceleration.empty()) spec.acceleration = {};
  for (int axis = 0; by_axes && axis + 1 < field_count(model); ++axis) {
    const NamedQuantity quantity = force_quantity(description, axis);
    if (constant_force(quantity)) continue;
    spec.acceleration[axis] =
        quantity.is_array() ? acceleration_dataset(axis) : std::get<std::string>(quantity.value);
  }
}

void hold_force_arrays(BoundarySpec& spec, const InitialData& data, const GridWithWalls& domain) {
  const Case& description = data.description();
  const auto file = data.own_file();
  for (int axis = 0; axis < 3; ++axis) {
    if (spec.acceleration[axis] != acceleration_dataset(axis)) continue;
    const NamedQuantity quantity = force_quantity(description, axis);
    if (domain.grid.size() != data.grid().size() ||
        (!quantity.is_array() && data.description().resample.value_or(false))) {
      throw input_error("`{}` is an array, which fits only its own grid: give it as a formula",
                        quantity.name);
    }
    if (!quantity.is_array()) {
      if (file) spec.acceleration_array[axis] = read_force_array(*file, domain.grid, axis);
      continue;
    }
    const auto values = std::make_shared<Field>(allocate(domain.grid, 1));
    const auto& solid = domain.walls.solid;
    evaluate(
        quantity, domain.grid, data.metadata().units, 0.0,
        [&](std::size_t node) { return solid.empty() || solid[node] == 0; },
        [&](std::size_t node, double value) { (*values)[0][node] = value; });
    spec.acceleration_array[axis] = values;
  }
}

}  // namespace enskog
