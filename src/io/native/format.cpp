#include "io/native/format.hpp"

#include <algorithm>
#include <cmath>

#include "io/native/checksum.hpp"

namespace enskog {
namespace {

/// The first release wrote neither an origin nor a reference density.
Units units_in(const Header& header) {
  const auto positive = [&](const std::string& key) {
    const double value = header.number(key);
    if (value > 0.0 && std::isfinite(value)) return value;
    throw input_error("{}: its attribute {} must be positive", header.file.string(), key);
  };
  Units units{.dx = positive("dx"), .dt = positive("dt")};
  if (header.has("reference_density")) units.density = positive("reference_density");
  if (header.has("ambient_pressure")) units.ambient_pressure = header.number("ambient_pressure");
  if (header.has("origin"))
    std::copy_n(header.numbers("origin", 3).begin(), 3, units.origin.begin());
  if (!std::isfinite(units.origin[0] + units.origin[1] + units.origin[2])) {
    throw input_error("{}: its attribute origin must be finite", header.file.string());
  }
  return units;
}

}  // namespace

void need_format(Attributes& attributes, std::int64_t version) {
  auto& present = std::get<std::int64_t>(attributes["format_version"]);
  present = std::max(present, version);
}

Attributes attributes_of(const Metadata& metadata, const std::string& content) {
  const Model& model = metadata.model;
  const Numbers acceleration(model.acceleration.begin(), model.acceleration.end());
  Numbers physical = acceleration;
  for (double& value : physical) value *= metadata.units.acceleration();
  const Units& units = metadata.units;
  Attributes attributes{{"format_version", first_format},
                        {"enskog_version", std::string(ENSKOG_VERSION)},
                        {"content", content},
                        {"lattice", std::string(name(model.lattice))},
                        {"equilibrium", std::string(name(model.equilibrium))},
                        {"collision", std::string(name(model.collision))},
                        {"omega", Numbers{model.omega}},
                        {"magic", Numbers{model.magic}},
                        {"acceleration", physical},
                        {"lattice_acceleration", acceleration},
                        {"dx", Numbers{units.dx}},
                        {"dt", Numbers{units.dt}},
                        {"origin", Numbers(units.origin.begin(), units.origin.end())},
                        {"reference_density", Numbers{units.density}},
                        {"smagorinsky", Numbers{model.smagorinsky}},
                        {"step", metadata.step}};
  if (model.collision == Collision::cumulant || model.smagorinsky != 0.0 || units.density != 1.0) {
    need_format(attributes, second_format);
  }
  if (units.ambient_pressure != 0.0) {
    attributes["ambient_pressure"] = Numbers{units.ambient_pressure};
    need_format(attributes, third_format);
  }
  return attributes;
}

bool written_by_enskog(const Header& header) { return header.has("enskog_version"); }

Metadata metadata_of(const Header& header) {
  constexpr std::int64_t largest = std::uint64_t{1} << 53U;
  const std::int64_t version = header.integer("format_version", 1, largest);
  if (version > fourth_format) {
    throw input_error(
        "{} has format_version {}, but Enskog {} reads versions up to {}: use a newer Enskog",
        header.file.string(), version, ENSKOG_VERSION, fourth_format);
  }
  verify_attributes(header);

  Metadata metadata;
  metadata.step = header.integer("step", 0, largest);
  metadata.units = units_in(header);
  Model& model = metadata.model;
  model.lattice = header.choice<VelocitySet>("lattice");
  model.equilibrium = header.choice<Equilibrium>("equilibrium");
  model.collision = header.choice<Collision>("collision");
  model.omega = header.number("omega");
  model.magic = header.number("magic");
  if (header.has("smagorinsky")) model.smagorinsky = header.number("smagorinsky");
  const Numbers physical = header.numbers("acceleration", 3);
  const Numbers kept = header.numbers("lattice_acceleration", 3);
  for (int axis = 0; axis < 3; ++axis) {
    model.acceleration[axis] =
        in_lattice_units(physical[axis], metadata.units.acceleration(), kept[axis]);
  }
  try {
    validate(model);
  } catch (const Error& error) {
    throw input_error("{}: {}", header.file.string(), error.what());
  }
  return metadata;
}

}  // namespace enskog
