#pragma once

#include <mpi.h>

#include <filesystem>
#include <utility>
#include <vector>

namespace enskog {

/// Keeps other runs from writing some files for as long as it lives. Rank 0 locks .NAME.lock beside
/// each, which the system releases if the run is killed. A file system without locks refuses
/// nobody.
class Claim {
 public:
  /// Throws an input Error if another run has claimed one of them. Collective.
  Claim(MPI_Comm comm, const std::vector<std::filesystem::path>& files);
  Claim(const Claim&) = delete;
  Claim(Claim&&) = delete;
  Claim& operator=(const Claim&) = delete;
  Claim& operator=(Claim&&) = delete;
  ~Claim();

 private:
  Claim() = default;
  void lock(const std::filesystem::path& file);

  std::vector<std::pair<std::filesystem::path, int>> locks_;
};

}  // namespace enskog
