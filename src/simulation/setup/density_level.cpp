#include "simulation/setup/density_level.hpp"

#include <array>
#include <cmath>

#include "geometry/faces.hpp"
#include "model/properties.hpp"
#include "parallel/collective.hpp"

namespace enskog {
namespace {

/// A lattice density varies by about Ma^2 / 2, which is 0.045 at the highest sound Mach number. A
/// mean further from 1 is no pressure, but the density of another fluid.
constexpr double largest_pressure_offset = 0.05;

}  // namespace

void settle_density_level(const InitialData& data, const GridWithWalls& domain,
                          std::span<double> density, Journal& journal) {
  const auto& [model, units, step] = data.metadata();
  if (is_linear(model)) return;
  const auto& solid = domain.walls.solid;
  const auto is_fluid = [&](std::size_t node) { return solid.empty() || solid[node] == 0; };
  std::array<double, 2> sums{};
  for (std::size_t node = 0; node < density.size(); ++node) {
    if (!is_fluid(node) || std::isnan(density[node])) continue;
    sums[0] += density[node];
    sums[1] += 1.0;
  }
  sum(domain.grid.comm(), sums);
  double mean = sums[0] / sums[1];

  const Case& description = data.description();
  const bool is_pressure = data.contents().pressure && !data.overrides(0);
  const bool is_stored = data.contents().metadata && !data.overrides(0) && !is_pressure &&
                         description.density_from.empty();
  const Metadata stored = data.contents().metadata.value_or(Metadata{});
  // A saved flow becomes that of a fluid with the new reference density, unless it is so already.
  const double heavier = units.density / stored.units.density;
  const bool is_rescaled =
      is_stored && mean > 0.0 && std::abs(std::log(mean * heavier)) < std::abs(std::log(mean));
  if (is_rescaled) {
    journal.warn(
        "the input is a flow at the density {}. With `reference_density` {} it keeps its velocity, "
        "and its pressures and forces become {} times as large: leave it out to keep those too",
        stored.units.density, units.density, heavier);
    mean *= heavier;
    for (std::size_t node = 0; node < density.size(); ++node)
      density[node] *= is_fluid(node) ? heavier : 1.0;
  }
  const bool is_far = std::abs(mean - 1.0) > largest_pressure_offset;
  const bool is_known =
      is_stored && stored.model.equilibrium == model.equilibrium && (heavier == 1.0 || is_rescaled);
  const bool is_incompressible = model.equilibrium == Equilibrium::incompressible;
  if (is_far && is_pressure) {
    const double pressure =
        ((mean - 1.0) * sound_speed_squared(model) * units.pressure()) + units.ambient_pressure;
    journal.warn(
        "the mean pressure makes the lattice density {}, far from 1: give `ambient_pressure` "
        "{:.9g}, "
        "and check `reference_density`, `dx` and `dt`",
        mean, pressure);
  } else if (is_far && mean > 0.0 && !is_known &&
             (is_incompressible || description.reference_density)) {
    throw input_error(
        "the mean density is {}, but the reference density is {}{}: give "
        "`reference_density` {}",
        mean * units.density, units.density,
        is_incompressible ? ", which the incompressible equilibrium takes for the fluid's" : "",
        mean * units.density);
  } else if (is_far && mean > 0.0 && !is_stored && !data.overrides(0)) {
    journal.warn(
        "the input's mean density is {0}, but the reference density is {1}, so the populations are "
        "{2} times the usual ones, and the pressure is far from zero: give `reference_density` {0}",
        mean * units.density, units.density, mean);
  }

  const double scale = std::pow(stored.units.velocity() / units.velocity(), 2);
  if (!is_stored || scale == 1.0 || is_linear(stored.model)) return;
  // Without an outlet to fix the pressure's level, a compressible fluid's own density is its mean.
  const bool keeps_mean =
      is_far && !is_incompressible && !has_face(data.boundaries().faces, Face::outlet);
  const double level = keeps_mean ? mean : 1.0;
  for (std::size_t node = 0; node < density.size(); ++node) {
    if (is_fluid(node)) density[node] = level + (scale * (density[node] - level));
  }
}

}  // namespace enskog
