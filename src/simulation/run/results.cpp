#include "simulation/run/results.hpp"

#include <cmath>

#include "base/errors.hpp"
#include "geometry/formula.hpp"
#include "lattice/observe.hpp"
#include "model/properties.hpp"
#include "simulation/settings/case_checks.hpp"

namespace enskog {
namespace {

/// The components from `first` up to `end`, times their unit.
std::vector<double> in_units(const Vector3& vector, int first, int end, double unit) {
  std::vector<double> values(vector.begin() + first, vector.begin() + end);
  for (double& value : values) value *= unit;
  return values;
}

/// "(0.15, 0.2)"
std::string vector_text(const std::vector<double>& vector) {
  std::string list;
  for (const double value : vector) list += text("{}{}", list.empty() ? "" : ", ", value);
  return vector.size() == 1 ? list : text("({})", list);
}

Vector3 in_nodes(const Vector3& position, const Units& units) {
  Vector3 node{};
  for (int axis = 0; axis < 3; ++axis)
    node[axis] = (position[axis] - units.origin[axis]) / units.dx;
  return node;
}

Forces::Region force_region(const RunState& state, const std::string& source) {
  if (source.empty()) return {};
  const auto formula = std::make_shared<Formula>(source, state.grid().size(), state.units);
  return [formula](const Vector3& point) { return formula->at(point) != 0.0; };
}

/// Darcy's law: k = nu <u>.g / |g|^2, with the mean over solid nodes too.
double permeability(const Model& model, const Vector3& mean_velocity) {
  double along = 0.0;
  double squared = 0.0;
  for (int axis = 0; axis < 3; ++axis) {
    along += mean_velocity[axis] * model.acceleration[axis];
    squared += model.acceleration[axis] * model.acceleration[axis];
  }
  return transport_coefficient(model) * along / squared;
}

}  // namespace

ResultMeter::ResultMeter(const RunState& state, const Case& description)
    : forces_(*state.lattice, force_region(state, description.force_where)) {
  if (!description.force_where.empty() && !forces_.any()) {
    throw input_error("`force_where` is zero at every solid wall, so there is no force to measure");
  }
  for (const std::vector<double>& entries : description.probe) {
    positions_.push_back(as_vector("probe", entries, state.grid().dimension()));
    try {
      probes_.emplace_back(*state.lattice, in_nodes(positions_.back(), state.units));
    } catch (const Error& error) {
      throw input_error("the `probe` at {} {}", vector_text(entries), error.what());
    }
  }
}

Results ResultMeter::measure(const RunState& state) const {
  const Model& model = state.lattice->model();
  const Units& units = state.units;
  const int d = state.grid().dimension();
  const int axes = field_count(model) - 1;
  const Integrals integrals = integrate(*state.lattice, state.view());
  const double volume = std::pow(units.dx, d);

  Results results;
  results.mass = integrals.mass * volume * units.density;
  results.kinetic_energy = integrals.kinetic_energy * units.pressure();
  results.enstrophy = integrals.enstrophy * units.density / (units.dt * units.dt);
  results.mean_velocity = in_units(integrals.mean_velocity, 0, axes, units.velocity());
  if (is_forced(model)) {
    results.permeability = permeability(model, integrals.mean_velocity) * units.dx * units.dx;
  }
  if (forces_.any()) {
    const Load load = forces_.measure(state.view(), in_nodes({}, units));
    const double unit = units.density * volume * units.acceleration();
    results.force = in_units(load.force, 0, d, unit);
    if (d > 1) results.torque = in_units(load.torque, d == 2 ? 2 : 0, 3, unit * units.dx);
  }
  for (std::size_t i = 0; i < probes_.size(); ++i) {
    const ProbeReading reading = probes_[i].read(state.view());
    results.probes.push_back({in_units(positions_[i], 0, d, 1.0),
                              axes > 0
                                  ? units.ambient_pressure + (reading.pressure * units.pressure())
                                  : reading.density * units.density,
                              in_units(reading.velocity, 0, axes, units.velocity())});
  }
  return results;
}

void report_results(const Results& results, Journal& journal) {
  const auto report = [&](const char* label, const std::vector<double>& vector) {
    if (vector.empty()) return;
    journal.note("{}: {}", label, vector_text(vector));
    journal.set(replaced(label, " ", "_"), vector);
  };
  report("mean velocity", results.mean_velocity);
  report("force", results.force);
  report("torque", results.torque);
  if (results.permeability) {
    journal.note("permeability: {}", *results.permeability);
    journal.set("permeability", *results.permeability);
  }
  for (std::size_t i = 0; i < results.probes.size(); ++i) {
    const Results::Probe& probe = results.probes[i];
    const bool flows = !probe.velocity.empty();
    const char* scalar = flows ? "pressure" : "density";
    journal.note("probe at {}: {} {}{}", vector_text(probe.position), scalar, probe.pressure,
                 flows ? ", velocity " + vector_text(probe.velocity) : "");
    journal.set(text("probes/{}/position", i), probe.position);
    journal.set(text("probes/{}/{}", i, scalar), probe.pressure);
    if (flows) journal.set(text("probes/{}/velocity", i), probe.velocity);
  }
}

History::Row history_row(double time, const Results& results) {
  History::Row row{{"time", time},
                   {"mass", results.mass},
                   {"kinetic_energy", results.kinetic_energy},
                   {"enstrophy", results.enstrophy}};
  const auto add = [&](const std::string& name, const std::vector<double>& vector,
                       std::string_view axes = "xyz") {
    for (std::size_t i = 0; i < vector.size(); ++i) {
      row.emplace_back(text("{}_{}", name, axes[i]), vector[i]);
    }
  };
  add("force", results.force);
  add("torque", results.torque, results.torque.size() == 1 ? "z" : "xyz");
  add("mean_velocity", results.mean_velocity);
  if (results.permeability) row.emplace_back("permeability", *results.permeability);
  for (std::size_t i = 0; i < results.probes.size(); ++i) {
    const Results::Probe& probe = results.probes[i];
    row.emplace_back(text("probe_{}_{}", i, probe.velocity.empty() ? "density" : "pressure"),
                     probe.pressure);
    add(text("probe_{}_velocity", i), probe.velocity);
  }
  return row;
}

}  // namespace enskog
