#pragma once

#include <mpi.h>

#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "io/array/attributes.hpp"
#include "io/native/marks.hpp"
#include "lattice/sketch.hpp"

namespace enskog {

/// What the test for a steady state has seen. A change is relative, and scaled to 1000 steps.
struct Settling {
  std::int64_t step = -1;      ///< of the last look
  Sketch recent{};             ///< of the flow then
  Sketch at_thousand{};        ///< at the last multiple of 1000 steps
  double recent_change = NAN;  ///< between the last two looks
  double change = NAN;         ///< the figure that the tolerance is for; NaN before there is one
};

/// What a state knows of the run that made it, so that a later run goes on with the right files.
struct RunRecord {
  /// Of the fields that the run started from. Empty if they are not known.
  Sketch start{};
  Marks history{};
  Marks series{};
  Settling settling{};
  /// Like `start`, of the scalar.
  Sketch scalar_start{};
  /// What the history's columns were measured at: a digest of `force_where`, then of each probe.
  std::vector<double> gauges{};

  /// The attributes of a frame, which has only the marks, or of a state. Collective.
  [[nodiscard]] Attributes attributes(MPI_Comm comm, bool of_state) const;

  /// The record of a file that Enskog wrote, or what must be assumed of one without it.
  static RunRecord read(const Header& header);
};

/// An attribute holds at most three numbers, so longer lists are text that keeps all their bits.
/// Collective.
std::string as_listed_text(MPI_Comm comm, const std::vector<double>& numbers);
/// Empty if the header lacks the key.
std::vector<double> listed_numbers(const Header& header, const std::string& key);

}  // namespace enskog
