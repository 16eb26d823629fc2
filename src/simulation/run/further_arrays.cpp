#include "simulation/run/further_arrays.hpp"

#include <algorithm>
#include <array>
#include <memory>

#include "io/native/datasets.hpp"
#include "lattice/boundary/stress.hpp"
#include "lattice/observe.hpp"

namespace enskog {

FurtherArrays::FurtherArrays(const std::string& list, const Model& model) {
  constexpr std::array<std::string_view, 3> known{"vorticity", "stress", "wall_shear_stress"};
  const std::array wanted{&vorticity_, &stress_, &wall_shear_stress_};
  for (const std::string& word : split(replaced(list, " ", ","), ',')) {
    if (word.empty()) continue;
    const auto* const found = std::ranges::find(known, replaced(lower(word), "-", "_"));
    if (found == known.end()) {
      throw input_error(
          "`write`: {} is not one of {}. The density, the pressure and the velocity are always "
          "written",
          in_quotes(word), join(known, ", "));
    }
    if (field_count(model) == 1) {
      throw input_error("`write`: the diffusion equilibrium has no velocity, and so no {}", *found);
    }
    *wanted[found - known.begin()] = true;
  }
}

Additions FurtherArrays::of(const RunState& state) const {
  Additions additions;
  const auto add = [&](const char* name, Field field, double unit) {
    const auto values = std::make_shared<const Field>(std::move(field));
    additions.datasets.push_back(dataset_by_node(
        name, layout_of(state.grid(), "zyxq", values->components()), state.grid().local(),
        Storage::float64,
        [values, unit](int k, std::size_t node) { return unit * (*values)[k][node]; }));
  };
  const Lattice& lattice = *state.lattice;
  if (vorticity_) add("vorticity", vorticity(lattice, state.view()), 1.0 / state.units.dt);
  if (!stress_ && !wall_shear_stress_) return additions;
  Field stress = viscous_stress(lattice, state.view());
  if (wall_shear_stress_)
    add("wall_shear_stress", wall_shear_stress(lattice, stress), state.units.pressure());
  if (stress_) add("stress", std::move(stress), state.units.pressure());
  return additions;
}

}  // namespace enskog
