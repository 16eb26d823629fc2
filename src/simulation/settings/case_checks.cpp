#include "simulation/settings/case_checks.hpp"

#include <algorithm>

#include "parallel/collective.hpp"
#include "simulation/settings/table.hpp"

namespace enskog {
namespace {

const std::string& path_member(const Case& description, std::string_view name) {
  return description.*std::get<std::string Case::*>(find_setting(name).member);
}

template <class T>
std::array<T, 3> one_per_axis(std::string_view name, const std::vector<T>& entries, int dimension,
                              T neutral) {
  const auto count = static_cast<int>(entries.size());
  const auto is_neutral = [&](T entry) { return entry == neutral; };
  if (count < dimension || count > 3 ||
      !std::all_of(entries.begin() + dimension, entries.end(), is_neutral)) {
    const bool may_be_comma = count > dimension && std::is_floating_point_v<T>;
    throw input_error("`{}`: a {}D lattice takes {} {}, not {}{}", name, dimension, dimension,
                      dimension == 1 ? "entry" : "entries", count,
                      may_be_comma ? "; for a decimal comma write a point" : "");
  }
  std::array<T, 3> result{neutral, neutral, neutral};
  std::copy(entries.begin(), entries.end(), result.begin());
  return result;
}

}  // namespace

void check_case(const Case& description) {
  for (const Setting& setting : case_settings()) {
    try {
      check_value(description, setting);
    } catch (const Error& error) {
      throw input_error("`{}`: {}", setting.name, error.what());
    }
  }
  for (const char* other : {"input", "output", "checkpoint", "coefficients", "surface_from"}) {
    require_distinct(description, "report", other);
    require_distinct(description, "history", other);
  }
  require_distinct(description, "report", "history");
  require_distinct(description, "surface_from", "output");
  require_distinct(description, "surface_from", "checkpoint");
}

void require(const Case& description, std::string_view name, std::string_view purpose) {
  if (!is_given(description, name)) throw input_error("`{}` is missing: {}", name, purpose);
}

std::string_view one_of(const Case& description, std::initializer_list<std::string_view> members,
                        std::string_view what) {
  for (const bool wants_explicit : {true, false}) {
    std::string_view chosen;
    for (const std::string_view name : members) {
      if (!is_given(description, name) || is_explicit(description, name) != wants_explicit)
        continue;
      if (!chosen.empty())
        throw input_error("`{}` and `{}` both set {}: give one of them", chosen, name, what);
      chosen = name;
    }
    if (!chosen.empty()) return chosen;
  }
  return {};
}

void require_distinct(const Case& description, std::string_view first, std::string_view second) {
  const std::string& a = path_member(description, first);
  const std::string& b = path_member(description, second);
  const auto plain = [](const std::string& path) {
    return std::filesystem::absolute(path).lexically_normal();
  };
  if (!a.empty() && !b.empty() && plain(a) == plain(b) && !a.starts_with("/dev/")) {
    throw input_error("`{}` and `{}` name the same file, {}", first, second, a);
  }
}

void protect(MPI_Comm comm, const Case& description, const std::filesystem::path& file,
             std::initializer_list<std::string_view> outputs) {
  for (const std::string_view name : outputs) {
    const std::string& path = path_member(description, name);
    std::error_code absent;
    if (!path.empty() && any(comm, std::filesystem::equivalent(path, file, absent))) {
      throw input_error("`{}` would overwrite {}, which is read too: choose another name", name,
                        file.string());
    }
  }
}

Vector3 as_vector(std::string_view name, const std::vector<double>& entries, int dimension) {
  return one_per_axis(name, entries, dimension, 0.0);
}

Index3 as_size(std::string_view name, const std::vector<int>& entries, int dimension) {
  return one_per_axis(name, entries, dimension, 1);
}

}  // namespace enskog
