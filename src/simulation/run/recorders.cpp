#include "simulation/run/recorders.hpp"

#include <cmath>

namespace enskog {
namespace {

bool is_multiple(std::int64_t step, std::int64_t period) {
  return period > 0 && step % period == 0;
}

}  // namespace

std::optional<Stop> HistoryRecorder::observe(const Simulation& simulation) {
  const std::int64_t step = simulation.step();
  const bool is_due = step == first_ || is_multiple(step, period_);
  if (!is_due && file_) return std::nullopt;
  const Results results = simulation.results();
  if (!std::isfinite(results.mass + results.kinetic_energy)) stability_->require_sound();
  if (!file_) {
    file_.emplace(simulation.lattice().decomposition().comm(), path_,
                  meter_->history_row(simulation.time(), results), step, state_->record.history);
    if (file_->has_replaced_another()) {
      journal_->note("{} held the rows of another run, and starts anew", path_.string());
    }
  }
  if (is_due) record(simulation, results);
  return std::nullopt;
}

void HistoryRecorder::record(const Simulation& simulation, const Results& results) {
  if (file_) file_->append(simulation.step(), meter_->history_row(simulation.time(), results));
}

SeriesRecorder::SeriesRecorder(const std::filesystem::path& result, std::int64_t period,
                               std::int64_t first, RunState& state, FurtherArrays arrays,
                               StabilityCheck& stability, const Journal& journal)
    : Observer(period),
      period_(period),
      first_(first),
      state_(&state),
      arrays_(arrays),
      stability_(&stability),
      series_(result, *state.lattice, state.units, state.step(), state.record.series,
              state.boundaries) {
  if (series_.has_replaced_another()) {
    journal.note("{} listed the frames of another run, and starts anew", list_path().string());
  }
}

std::optional<Stop> SeriesRecorder::observe(const Simulation& simulation) {
  const std::int64_t step = simulation.step();
  if (step == first_ || is_multiple(step, period_)) {
    stability_->require_sound();
    Additions additions = arrays_.of(*state_);
    additions.attributes = state_->record.attributes(state_->grid().comm(), false);
    state_->add_scalar_to(additions);
    series_.append(state_->view(), step, additions);
  }
  return std::nullopt;
}

std::optional<Stop> AverageRecorder::observe(const Simulation& simulation) {
  const std::int64_t step = simulation.step();
  if (step < next_step(step)) return std::nullopt;
  Averages& averages = state_->averages ? *state_->averages
                                        : state_->averages.emplace(*state_->lattice, first_, step);
  averages.add(state_->view(), meter_->measure_loads(), state_->scalar_values());
  return std::nullopt;
}

CheckpointRecorder::CheckpointRecorder(std::filesystem::path path, std::int64_t period,
                                       std::optional<std::int64_t> saved_step,
                                       const RunState& state, StabilityCheck& stability)
    : Observer(period),
      path_(std::move(path)),
      period_(period),
      first_(state.step()),
      state_(&state),
      stability_(&stability) {
  if (saved_step) remember(*saved_step);
}

std::optional<Stop> CheckpointRecorder::observe(const Simulation& simulation) {
  if (simulation.step() == first_ || !is_multiple(simulation.step(), period_)) return std::nullopt;
  stability_->require_sound();
  // A state that is blowing up replaces no good one.
  if (!(stability_->is_blowing_up() && saved_step_)) record();
  return std::nullopt;
}

void CheckpointRecorder::record() {
  if (saved_step_ == state_->step()) return;
  state_->save(path_);
  remember(state_->step());
}

void CheckpointRecorder::remember(std::int64_t step) {
  saved_step_ = step;
  stability_->set_way_back(text(". The checkpoint {} holds step {}", path_.string(), step));
}

}  // namespace enskog
