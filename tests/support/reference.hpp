#pragma once

#include <cstdlib>
#include <filesystem>
#include <optional>

namespace enskog::test {

/// A file of published data, if ENSKOG_REFERENCE_DIR is set.
inline std::optional<std::filesystem::path> reference_file(const char* name) {
  const char* folder = std::getenv("ENSKOG_REFERENCE_DIR");
  if (folder == nullptr || *folder == '\0') return std::nullopt;
  return std::filesystem::path(folder) / name;
}

}  // namespace enskog::test
