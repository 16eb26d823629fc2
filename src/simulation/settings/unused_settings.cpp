#include "simulation/settings/unused_settings.hpp"

#include <algorithm>
#include <array>

namespace enskog {
namespace {

/// What a setting is for, by the start of its name. It only words the advice.
constexpr auto purposes = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"solid_where", "a mask that `solid_from` names"},
    {"wall_velocity_from", "the solid nodes of a mask; give a formula for faces and surfaces"},
    {"inlet_velocity", "a face that is an inlet, as in `x_min` inlet"},
    {"outlet_pressure", "a face that is an outlet, as in `x_max` outlet"},
    {"surface_", "the STL file of `surface_from`"},
    {"scalar_reference", "`buoyancy`"},
    {"scalar_wall", "solid nodes and surfaces; a face takes its own, as in `scalar_y_min`"},
    {"scalar_x", "a face that is not periodic"},
    {"scalar_y", "a face that is not periodic"},
    {"scalar_z", "a face that is not periodic"},
    {"magic", "`collision` trt"},
    {"length_unit", "the coordinates of an `input`"},
    {"length", "`resolution`, `reynolds` and `speed`"},
    {"area", "the force coefficient, which needs `speed` and a body"},
    {"project", "a velocity that is lifted"},
    {"clean", "fields that are lifted"},
    {"refine_scaling", "`refine`"},
    {"error_map", "`method` auto, without `coefficients`"},
    {"tolerance", "`method` auto, without `coefficients`"},
    {"order", "`method` ce and nce, without `coefficients`"},
    {"cr_order", "`method` cr and nce, without `coefficients`"},
    {"smooth", "`method` cr and nce, without `coefficients`"},
    {"solver", "`method` cr and nce, without `coefficients`"},
    {"cross_terms", "`method` nce, without `coefficients`"},
    {"fit_on", "`method` nce, without `coefficients`"},
});

std::string usual_advice(const Setting& setting) {
  for (const auto& [start, purpose] : purposes) {
    if (setting.name.starts_with(start)) return text(" here: it is for {}", purpose);
  }
  if (setting.type == ValueType::array) return " here, as a formula replaces that array";
  return setting.topic == Topic::reading ? " here: it is for an `input` that needs it"
                                         : " here: leave it out";
}

const void* address_of(const Case& description, const Setting& setting) {
  return std::visit(
      [&]<class Member>(Member member) -> const void* {
        if constexpr (std::is_same_v<Member, std::monostate>) {
          return nullptr;
        } else {
          return &(description.*member);
        }
      },
      setting.member);
}

/// A switch that is left off, or a refinement by 1.
bool asks_for_nothing(const Case& description, const Setting& setting) {
  const auto* member = std::get_if<std::optional<bool> Case::*>(&setting.member);
  if (member != nullptr) return description.**member == false && setting.name != "cross_terms";
  return setting.name == "refine" && description.refine == 1;
}

/// Whether more is said beside the case file than how long to run and what to write.
bool changes_case_file(const Case& description) {
  return std::ranges::any_of(case_settings(), [&](const Setting& setting) {
    const bool is_output = setting.name == "output" || setting.name == "report";
    return setting.topic != Topic::running && !is_output && is_explicit(description, setting.name);
  });
}

}  // namespace

void name_unused(const Case& description, std::initializer_list<Topic> topics, Journal& journal,
                 std::string_view why) {
  std::string passed_over;
  for (const Setting& setting : case_settings()) {
    if (std::ranges::count(topics, setting.topic) == 0 || !is_given(description, setting)) continue;
    if (asks_for_nothing(description, setting)) continue;
    if (!journal.record_use(address_of(description, setting))) continue;
    if (!is_explicit(description, setting.name) &&
        (setting.topic == Topic::method || !why.empty() || changes_case_file(description))) {
      passed_over += text("{}`{}`", passed_over.empty() ? "" : ", ", setting.name);
    } else {
      journal.warn("`{}` has no effect{}", setting.name,
                   why.empty() ? usual_advice(setting) : std::string(why));
    }
  }
  if (!passed_over.empty()) journal.note("not used from the case file: {}", passed_over);
}

}  // namespace enskog
