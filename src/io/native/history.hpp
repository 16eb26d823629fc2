#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "io/native/marks.hpp"

namespace enskog {

/// A CSV file with a row of figures for each recorded step. Every call is collective; rank 0
/// writes.
class History {
 public:
  /// Each column's name and value, after the step.
  using Row = std::vector<std::pair<std::string, double>>;

  /// Keeps the rows that are the past of a state at `first_step` with these marks, which must
  /// outlive it. The columns are those of `like`; one that the earlier run lacked is empty in its
  /// rows, and one that only it had is kept at the end.
  History(MPI_Comm comm, std::filesystem::path path, const Row& like, std::int64_t first_step,
          Marks& marks);

  /// Adds a row and marks it. Skips a step that already has its row.
  void append(std::int64_t step, const Row& row);

  /// Whether the file had rows before the first step that were another run's.
  [[nodiscard]] bool has_replaced_another() const { return has_replaced_another_; }

 private:
  /// On rank 0. Returns the file's new text.
  std::string keep_own_rows(std::int64_t first_step);

  MPI_Comm comm_;
  std::filesystem::path path_;
  Marks* marks_;
  bool has_marked_ = false;
  bool has_replaced_another_ = false;
  std::int64_t last_step_ = -1;
  std::vector<std::string> columns_;  ///< with the earlier run's on rank 0 only
};

}  // namespace enskog
