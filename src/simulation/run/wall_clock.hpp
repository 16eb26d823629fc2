#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "base/stopwatch.hpp"
#include "enskog/simulation/observer.hpp"
#include "simulation/journal.hpp"

namespace enskog {

/// Makes a run pause every few seconds, so that it can heed a signal, and interrupts it at a
/// deadline. Between pauses it leaves enough steps to hide their cost.
class WallClock final : public Observer {
 public:
  /// The run goes to step `last`. `limit` is in seconds on `clock`. The solver takes
  /// `steps_per_pass` steps in one pass over the memory.
  WallClock(const Stopwatch& clock, std::optional<double> limit, std::int64_t last,
            int steps_per_pass);

  std::optional<Stop> observe(const Simulation& simulation) override;
  [[nodiscard]] std::int64_t next_step(std::int64_t step) const override;
  [[nodiscard]] bool observes_every_pause() const override { return true; }

 private:
  Stopwatch clock_;
  double deadline_;
  std::int64_t last_;
  std::int64_t reach_;  ///< the furthest step that this run goes to
  int steps_per_pass_;
  // At the last pause, and the same on all ranks:
  std::int64_t step_ = -1;
  double now_ = 0.0;
  std::optional<double> seconds_per_step_;
};

/// Shows how far a run has come.
class Progress final : public Observer {
 public:
  /// `measure` gives a few words on the flow, or none. It is collective, and is called about once a
  /// second.
  Progress(const Journal& journal, std::int64_t first, std::int64_t last,
           std::function<std::string()> measure)
      : journal_(&journal), first_(first), last_(last), measure_(std::move(measure)) {}

  std::optional<Stop> observe(const Simulation& simulation) override;
  [[nodiscard]] bool observes_every_pause() const override { return true; }

 private:
  const Journal* journal_;
  std::int64_t first_;
  std::int64_t last_;
  std::function<std::string()> measure_;
  std::string figures_;
  double measured_at_ = 0.0;
  Stopwatch watch_;
};

}  // namespace enskog
