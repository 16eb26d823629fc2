// From a setting's text to its member of Case, and the checks of a member's value.

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "base/errors.hpp"
#include "geometry/formula.hpp"
#include "simulation/settings/table.hpp"
#include "simulation/settings/values.hpp"

namespace enskog {
namespace {

std::size_t word_index(const Setting& setting, std::string_view value) {
  for (std::size_t i = 0; i < setting.words.size(); ++i) {
    if (lower(setting.words[i]) == lower(trim(value))) return i;
  }
  throw input_error("expected one of {}; the nearest is {}", join(setting.words, ", "),
                    nearest(value, setting.words));
}

void check_number(const Setting& setting, double value) {
  if (!std::isfinite(value)) throw input_error("expected a finite number");
  if (setting.type == ValueType::positive && value <= 0.0) {
    throw input_error("expected a positive number");
  }
  if (setting.type == ValueType::duration && value < 0.0) {
    throw input_error("a time cannot be negative");
  }
  if (setting.type == ValueType::size && value < 1.0) throw input_error("expected at least 1");
  if (value < setting.least) throw input_error("expected at least {}", setting.least);
  if (value > setting.most) throw input_error("expected at most {}", setting.most);
}

void check_formula(const Setting& setting, std::string_view value) {
  const auto has = [&](std::string_view part) { return value.find(part) != std::string::npos; };
  const bool names_array = value.starts_with('/') || has(":/") || has(".npy") || has(".h5") ||
                           has(".mat") || has(".vt") || has(".tif") || has(".png") || has(".raw") ||
                           has(".stl") || has(".STL");
  const std::string_view stem = setting.name.starts_with("wall") ? "wall_velocity" : setting.name;
  if (names_array && setting_named(text("{}_from", stem)) != nullptr) {
    throw input_error("expected a formula; for a file give `{}_from`", stem);
  }
  const bool has_time = setting.type == ValueType::formula_in_time;
  Formula(value, {1, 1, 1}, Units{},
          has_time ? Formula::Time::allowed : Formula::Time::refused)({0, 0, 0});
}

/// Reads text into a member of any type.
struct Reader {
  const Setting& setting;
  std::string_view value;

  void operator()(std::string& member) const { member = value; }
  void operator()(Quantity& member) const { member = std::string(value); }
  void operator()(std::optional<bool>& member) const {
    member = as_boolean(value);
    if (!member) throw input_error("expected true or false");
  }
  void operator()(std::optional<std::int64_t>& member) const { member = parse_integer(value); }
  void operator()(std::optional<double>& member) const {
    member = setting.type == ValueType::duration ? parse_duration(value) : parse_number(value);
  }
  void operator()(std::vector<int>& member) const { member = parse_size(value); }
  void operator()(std::vector<double>& member) const { member = parse_vector(value); }
  void operator()(std::vector<std::vector<double>>& member) const {
    member.push_back(parse_vector(value));
  }
  template <class Enum>
  void operator()(std::optional<Enum>& member) const {
    member = static_cast<Enum>(word_index(setting, value));
  }
};

/// Checks a member of any type.
struct Checker {
  const Setting& setting;

  void operator()(const std::string& value) const {
    if (value.empty()) return;
    if (setting.type == ValueType::word) word_index(setting, value);
    if (setting.name == "domain") parse_intervals(value);
    if (setting.name == "mirror") parse_axes(value);
    if (setting.type == ValueType::formula || setting.type == ValueType::formula_in_time) {
      check_formula(setting, value);
    }
  }
  void operator()(const Quantity& value) const {
    if (const auto* formula = std::get_if<std::string>(&value)) check_formula(setting, *formula);
    const auto* array = std::get_if<NodeArray>(&value);
    if (array != nullptr && array->values == nullptr) throw input_error("the array has no values");
  }
  template <class Value>
  void operator()(const std::optional<Value>& value) const {
    if constexpr (std::is_arithmetic_v<Value>) {
      if (value) check_number(setting, static_cast<double>(*value));
    }
  }
  template <class Value>
  void operator()(const std::vector<Value>& values) const {
    for (const Value& value : values) {
      if constexpr (std::is_arithmetic_v<Value>) {
        check_number(setting, value);
      } else {
        (*this)(value);
      }
    }
  }
};

/// Calls visit(member) if the setting has one.
template <class Description, class Visit>
void with_member(Description& description, const Setting& setting, Visit visit) {
  std::visit(
      [&]<class Member>(Member member) {
        if constexpr (!std::is_same_v<Member, std::monostate>) visit(description.*member);
      },
      setting.member);
}

}  // namespace

void assign(Case& description, const Setting& setting, std::string_view value) {
  if (trim(value).empty()) throw input_error("expected a value");
  with_member(description, setting, Reader{setting, value});
  check_value(description, setting);
  if (!std::holds_alternative<std::monostate>(setting.member)) return;
  if (setting.type == ValueType::word) word_index(setting, value);
  if (setting.type == ValueType::integer) {
    check_number(setting, static_cast<double>(parse_integer(value)));
  }
  if (setting.type == ValueType::boolean && !as_boolean(value)) {
    throw input_error("expected true or false");
  }
}

void assign(Case& description, const Setting& setting, NodeArray values) {
  const auto* member = std::get_if<Quantity Case::*>(&setting.member);
  if (member == nullptr) throw input_error("it cannot be an array");
  description.** member = std::move(values);
}

void check_value(const Case& description, const Setting& setting) {
  with_member(description, setting, Checker{setting});
}

bool is_given(const Case& description, const Setting& setting) {
  bool given = false;
  with_member(description, setting, [&]<class Member>(const Member& member) {
    if constexpr (std::is_same_v<Member, Quantity>) {
      given = !std::holds_alternative<std::monostate>(member);
    } else {
      given = member != Member{};
    }
  });
  return given;
}

bool is_given(const Case& description, std::string_view name) {
  for (const Setting& setting : case_settings()) {
    if (setting.name == name) return is_given(description, setting);
  }
  throw std::logic_error(text("a Case has no member {}", name));
}

bool is_explicit(const Case& description, std::string_view name) {
  return is_given(description, name) && !description.defaults.contains(std::string(name));
}

}  // namespace enskog
