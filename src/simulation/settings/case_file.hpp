#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "simulation/settings/argument.hpp"

namespace enskog {

inline constexpr std::size_t max_case_file_bytes = std::size_t{1} << 20U;

struct CaseFile {
  /// Checked, at most one for each option that does not repeat, and with paths that start from the
  /// working directory.
  std::vector<Argument> arguments;
  std::vector<std::string> warnings;
};

/// The bytes of a case file. Throws an input Error if it cannot be read or is too long.
std::string read_case_file(const std::string& path);

/// Throws an input Error that gives the path and the line of the first mistake.
CaseFile parse_case_file(const std::string& bytes, const std::string& path, OwnOptions own = {});

}  // namespace enskog
