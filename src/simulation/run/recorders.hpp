#pragma once

// The observers that record a run. Each keeps references to its arguments.

#include <cstdint>
#include <filesystem>
#include <optional>

#include "enskog/simulation/simulation.hpp"
#include "io/native/history.hpp"
#include "io/native/time_series.hpp"
#include "simulation/run/further_arrays.hpp"
#include "simulation/run/results.hpp"
#include "simulation/run/stability.hpp"

namespace enskog {

/// Writes a row of Results at step `first` and at each multiple of `period`.
class HistoryRecorder final : public Observer {
 public:
  HistoryRecorder(std::filesystem::path path, std::int64_t period, std::int64_t first,
                  RunState& state, const ResultMeter& meter, StabilityCheck& stability,
                  const Journal& journal)
      : Observer(period),
        path_(std::move(path)),
        period_(period),
        first_(first),
        state_(&state),
        meter_(&meter),
        stability_(&stability),
        journal_(&journal) {}

  std::optional<Stop> observe(const Simulation& simulation) override;
  /// Writes the row of this step, whether it is due or not. Collective.
  void record(const Simulation& simulation, const Results& results);

 private:
  std::filesystem::path path_;
  std::int64_t period_;
  std::int64_t first_;
  RunState* state_;
  const ResultMeter* meter_;
  StabilityCheck* stability_;
  const Journal* journal_;
  std::optional<History> file_;
};

/// Writes the fields at step `first` and at each multiple of `period`.
class SeriesRecorder final : public Observer {
 public:
  /// Collective.
  SeriesRecorder(const std::filesystem::path& result, std::int64_t period, std::int64_t first,
                 RunState& state, FurtherArrays arrays, StabilityCheck& stability,
                 const Journal& journal);

  std::optional<Stop> observe(const Simulation& simulation) override;
  [[nodiscard]] std::filesystem::path list_path() const { return series_.list_path(); }

 private:
  std::int64_t period_;
  std::int64_t first_;
  const RunState* state_;
  FurtherArrays arrays_;
  StabilityCheck* stability_;
  TimeSeries series_;
};

/// Adds a sample to the state's averages whenever one is due, from step `first` on.
class AverageRecorder final : public Observer {
 public:
  AverageRecorder(std::int64_t first, RunState& state, const ResultMeter& meter)
      : first_(first), state_(&state), meter_(&meter) {}

  std::optional<Stop> observe(const Simulation& simulation) override;
  [[nodiscard]] std::int64_t next_step(std::int64_t /*step*/) const override {
    return state_->averages ? state_->averages->next_step() : first_;
  }

 private:
  std::int64_t first_;
  RunState* state_;
  const ResultMeter* meter_;
};

/// Writes the checkpoint at each multiple of `period`, unless that is 0.
class CheckpointRecorder final : public Observer {
 public:
  /// `saved_step` is that of the checkpoint that the run has resumed from.
  CheckpointRecorder(std::filesystem::path path, std::int64_t period,
                     std::optional<std::int64_t> saved_step, const RunState& state,
                     StabilityCheck& stability);

  std::optional<Stop> observe(const Simulation& simulation) override;
  /// Writes the checkpoint of this step, unless it is there. Collective.
  void record();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::optional<std::int64_t> saved_step() const { return saved_step_; }

 private:
  void remember(std::int64_t step);

  std::filesystem::path path_;
  std::int64_t period_;
  std::int64_t first_;
  std::optional<std::int64_t> saved_step_;
  const RunState* state_;
  StabilityCheck* stability_;
};

}  // namespace enskog
