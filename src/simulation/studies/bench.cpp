#include "simulation/studies/bench.hpp"

#include <unistd.h>

#include <algorithm>
#include <map>
#include <type_traits>

#include "io/file/on_root.hpp"
#include "io/native/output.hpp"
#include "lattice/carried_scalar.hpp"
#include "lattice/engine.hpp"
#include "lattice/flow_sums.hpp"
#include "lattice/observe.hpp"
#include "lattice/single_precision.hpp"
#include "lifting/memory_estimate.hpp"
#include "model/names.hpp"
#include "model/properties.hpp"
#include "parallel/collective.hpp"
#include "parallel/cuts.hpp"
#include "parallel/memory.hpp"
#include "prepare/pressure.hpp"
#include "prepare/projection.hpp"
#include "simulation/settings/case_checks.hpp"
#include "simulation/settings/table.hpp"
#include "simulation/setup/model_choice.hpp"
#include "simulation/studies/workload.hpp"

namespace enskog {
namespace {

/// Each repeat measures everything in turn, so a ratio is taken within a repeat.
class Samples {
 public:
  void add(const std::string& key, double value) { values_[key].push_back(value); }

  [[nodiscard]] double median(const std::string& key) const {
    std::vector<double> values = values_.at(key);
    std::ranges::sort(values);
    return 0.5 * (values[values.size() / 2] + values[(values.size() - 1) / 2]);
  }

  void report(Journal& journal) const {
    for (const auto& entry : values_) journal.set(entry.first, median(entry.first));
  }

 private:
  std::map<std::string, std::vector<double>> values_;
};

Metadata model_with_defaults(Case description, Journal& journal) {
  if (!description.lattice) description.lattice = VelocitySet::d3q19;
  if (!description.omega && !description.viscosity && !description.diffusivity)
    description.omega = 1.8;
  return choose_model(description, {}, journal);
}

/// Far beyond the caches.
Index3 default_size(int dimension) {
  if (dimension == 3) return {192, 192, 192};
  return dimension == 2 ? Index3{4096, 4096, 1} : Index3{4096 * 4096, 1, 1};
}

/// The same model, driven along x if it has a momentum.
Model with_force(Model model) {
  if (field_count(model) > 1) model.acceleration[0] = 1e-7;
  return model;
}

class Bench {
 public:
  Bench(const Decomposition& grid, const Model& model, Precision precision, std::int64_t steps,
        std::int64_t repeats, Journal& journal)
      : journal_(journal),
        comm_(grid.comm()),
        lattice_(grid, model),
        precision_(precision),
        steps_(steps),
        repeats_(repeats),
        nodes_(static_cast<double>(grid.nodes())),
        state_(lift(lattice_, vortex_fields(lattice_), {.method = Method::equilibrium}).state) {}

  void measure_stepping() {
    const Decomposition& grid = lattice_.decomposition();
    const Halo& halo = lattice_.engine().halo;
    const bool single = precision_ == Precision::float32;
    const std::size_t value_bytes = single ? sizeof(float) : sizeof(double);
    for (std::int64_t repeat = 0; repeat < repeats_; ++repeat) {
      const double pass = memory_pass_seconds(comm_, state_) * (single ? 0.5 : 1.0);
      const double halo_before = halo.seconds();
      const double seconds = run(lattice_, precision_);
      const double halo_seconds = sum(comm_, halo.seconds() - halo_before) / grid.ranks();
      samples_.add("step_seconds", seconds);
      samples_.add("halo_seconds", halo_seconds);
      samples_.add("compute_seconds", seconds - halo_seconds);
      samples_.add("mlups", 1e-6 * nodes_ * static_cast<double>(steps_) / seconds);
      samples_.add("memory_limit_mlups", 1e-6 * nodes_ / pass);
      samples_.add("limit_ratio", pass * static_cast<double>(steps_) / seconds);
      if (single) samples_.add("single_ratio", run(lattice_, Precision::float64) / seconds);
    }
    const auto bytes = static_cast<double>(halo.values() * value_bytes);
    journal_.set("steps", steps_);
    journal_.set("parts", std::vector(grid.parts().begin(), grid.parts().end()));
    journal_.set("precision", std::string(name(precision_)));
    journal_.set("instruction_set", std::string(instruction_set().name));
    journal_.set("halo_messages", static_cast<int>(maximum(comm_, halo.messages())));
    journal_.set("halo_bytes", static_cast<std::int64_t>(maximum(comm_, bytes)));
    journal_.note("stepping: {:.4g} MLUPS with {}, the median of {} runs of {} steps",
                  samples_.median("mlups"), instruction_set().name, repeats_, steps_);
    journal_.note("memory limit: {:.4g} MLUPS; stepping runs at {:.4g} times that",
                  samples_.median("memory_limit_mlups"), samples_.median("limit_ratio"));
    if (single) {
      journal_.note("single precision: {:.4g} times the rate of double",
                    samples_.median("single_ratio"));
    }
  }

  void measure_walls() {
    const Decomposition& grid = lattice_.decomposition();
    Lattice channel(grid, with_force(lattice_.model()), channel_walls(grid));
    journal_.note("with walls and a force: {:.4g} of the periodic rate",
                  rate_over_periodic("walls_ratio", channel, 1.0));
  }

  void measure_tunnel() {
    const Tunnel tunnel = tunnel_with_ball(lattice_.decomposition());
    Lattice lattice(lattice_.decomposition(), lattice_.model(), tunnel.walls, tunnel.boundaries);
    journal_.note("with an inlet, an outlet, walls and a curved body: {:.4g} of the periodic rate",
                  rate_over_periodic("tunnel_ratio", lattice, 1.0));
  }

  void measure_rock() {
    const Decomposition& grid = lattice_.decomposition();
    Lattice rock(grid, with_force(lattice_.model()), rock_walls(grid));
    const auto fluid = std::count(rock.solid().begin(), rock.solid().end(), 0);
    const double porosity = sum(comm_, static_cast<double>(fluid)) / nodes_;
    journal_.set("rock_porosity", porosity);
    journal_.note("in a rock of {:.3g}% porosity: {:.4g} of the periodic rate, per fluid node",
                  100.0 * porosity, rate_over_periodic("rock_ratio", rock, porosity));
  }

  /// The diffusivity is in lattice units.
  void measure_scalar(double diffusivity) {
    CarriedScalar scalar(lattice_, {.diffusivity = diffusivity});
    for (int i = 0; i < scalar.populations().components(); ++i)
      std::ranges::copy(state_[i], scalar.populations()[i].begin());
    for (std::int64_t repeat = 0; repeat < repeats_; ++repeat) {
      const double plain = run(lattice_, precision_);
      samples_.add("scalar_ratio", plain / timed_in(precision_, [&](auto& state) {
                                     scalar.advance(state, steps_);
                                   }));
    }
    journal_.note("with a scalar: {:.4g} of the periodic rate", samples_.median("scalar_ratio"));
  }

  /// It comes before anything that needs more memory.
  void measure_pressure() {
    const Tunnel tunnel = tunnel_with_ball(lattice_.decomposition());
    const Lattice lattice(lattice_.decomposition(), lattice_.model(), tunnel.walls,
                          tunnel.boundaries);
    for (std::int64_t repeat = 0; repeat < repeats_; ++repeat) {
      state_ = {};
      Field fields = vortex_fields(lattice_);
      const double periodic = timed(comm_, [&] { solve_pressure(lattice_, fields); });
      const double projecting = timed(comm_, [&] { project(lattice, fields); });
      const double smooth = timed(
          comm_, [&] { solve_pressure(lattice, fields, OutletPressure::given, Ripple::absent); });
      const double solving = timed(comm_, [&] { solve_pressure(lattice, fields); });
      fields = {};
      state_ = lift(lattice_, vortex_fields(lattice_), {.method = Method::equilibrium}).state;
      const double rate = in_steps(1.0, Precision::float64);
      samples_.add("projection_steps_time", rate * projecting);
      samples_.add("pressure_steps_time", rate * periodic);
      samples_.add("projected_pressure_steps_time", rate * smooth);
      samples_.add("tunnel_pressure_steps_time", rate * solving);
    }
    const double states = peak_memory(comm_) / (nodes_ * sizeof(double) * state_.components());
    journal_.set("pressure_peak_states", states);
    journal_.note(
        "the pressure: the time of {:.4g} steps; in a tunnel {:.4g}, or {:.4g} after a projection "
        "of "
        "{:.4g}; in the memory of {:.3g} states",
        samples_.median("pressure_steps_time"), samples_.median("tunnel_pressure_steps_time"),
        samples_.median("projected_pressure_steps_time"), samples_.median("projection_steps_time"),
        states);
  }

  void measure_history_row() {
    for (std::int64_t repeat = 0; repeat < repeats_; ++repeat) {
      const double seconds =
          timed_in(precision_, [&](const auto& state) { integrate(lattice_, state); });
      samples_.add("history_row_steps", in_steps(seconds, precision_));
    }
    journal_.note("a row of the history: the time of {:.4g} steps",
                  samples_.median("history_row_steps"));
  }

  /// The interval between samples is a whole number of sweeps, so a sample is all that they add.
  void measure_averaging() {
    const int components = FlowSums::components(lattice_.field_count() - 1);
    FlowSums sums(lattice_, allocate(lattice_.decomposition(), components), 0);
    sums.add(state_);  // maps the memory
    for (std::int64_t repeat = 0; repeat < repeats_; ++repeat) {
      const double seconds = timed_in(precision_, [&](const auto& state) { sums.add(state); });
      samples_.add("averaging_ratio",
                   1.0 / (1.0 + (in_steps(seconds, precision_) / FlowSums::interval)));
    }
    journal_.note("with averages: {:.4g} of the periodic rate", samples_.median("averaging_ratio"));
  }

  /// Without an output the file is a temporary one, and a failure to write it is only a warning.
  void measure_writing(const std::string& output) {
    std::filesystem::path path =
        !output.empty() ? output : broadcast(comm_, text("enskog-bench-{}.h5", getpid()));
    double seconds = 0.0;
    try {
      seconds = timed(comm_, [&] { write_state(path, lattice_, state_, {}, 0); });
      samples_.add("write_seconds", seconds);
      samples_.add("write_bytes",
                   nodes_ * sizeof(double) * (state_.components() + lattice_.field_count()));
      journal_.note("writing a state: {:.4g} s, at {:.4g} MB/s", seconds,
                    1e-6 * samples_.median("write_bytes") / seconds);
    } catch (const Error& error) {
      if (!output.empty()) throw;
      journal_.warn("writing is not measured: {}", error.what());
    }
    if (output.empty() && rank_of(comm_) == 0) {
      std::error_code ignored;
      std::filesystem::remove(path, ignored);
      std::filesystem::remove(path.replace_extension(".xdmf"), ignored);
    }
    const double percent = 100.0 / (samples_.median("step_seconds") + seconds);
    journal_.note("shares of {} steps and one write: computing {:.4g}%, halo {:.4g}%, I/O {:.4g}%",
                  steps_, percent * samples_.median("compute_seconds"),
                  percent * samples_.median("halo_seconds"), percent * seconds);
  }

  /// The peak of the memory only grows, so the lighter methods come first.
  void measure_lifting(const LiftOptions& automatic) {
    Field fields = vortex_fields(lattice_);
    LiftOptions saved;
    samples_.add("fit_seconds", timed(comm_, [&] { saved.coefficients = fit(lattice_, {}); }));
    journal_.note("fit: {:.4g} s", samples_.median("fit_seconds"));
    time_lifting("nce", "a vortex by nce", lattice_, fields, saved);
    const bool flows = lattice_.field_count() > 1;
    time_lifting(flows ? "smooth_auto" : "auto", "a vortex by auto", lattice_, fields, automatic);
    if (!flows) return;

    const Tunnel tunnel = tunnel_with_ball(lattice_.decomposition());
    Lattice lattice(lattice_.decomposition(), lattice_.model(), tunnel.walls, tunnel.boundaries);
    state_ = {};
    fields = {};
    fields = developed_fields(lattice);
    time_lifting("auto", "the flow past a ball in a tunnel by auto", lattice, fields, automatic);
    state_ = {};
    state_ = lift(lattice_, vortex_fields(lattice_), {.method = Method::equilibrium}).state;
  }

  void report() const { samples_.report(journal_); }

 private:
  /// In steps of the same flow.
  void time_lifting(const std::string& key, std::string_view label, Lattice& lattice,
                    const Field& fields, const LiftOptions& options) {
    for (std::int64_t repeat = 0; repeat < repeats_; ++repeat) {
      state_ = {};
      const double seconds = timed(comm_, [&] { state_ = lift(lattice, fields, options).state; });
      samples_.add(key + "_seconds", seconds);
      samples_.add(key + "_steps_time",
                   seconds * static_cast<double>(steps_) / run(lattice, Precision::float64));
    }
    const double states = peak_memory(comm_) / (nodes_ * sizeof(double) * state_.components());
    journal_.set(key + "_peak_states", states);
    journal_.note("lifting {}: {:.4g} s, the time of {:.4g} steps, in the memory of {:.3g} states",
                  label, samples_.median(key + "_seconds"), samples_.median(key + "_steps_time"),
                  states);
  }

  /// The time of work(state), without that of converting the state.
  template <class Work>
  double timed_in(Precision precision, Work work) {
    if (precision == Precision::float64) return timed(comm_, [&] { work(state_); });
    SingleState single = to_single(lattice_, std::move(state_));
    const double seconds = timed(comm_, [&] { work(single); });
    state_ = to_double(lattice_, std::move(single));
    return seconds;
  }

  double run(Lattice& lattice, Precision precision) {
    return timed_in(precision, [&]<class State>(State& state) {
      if constexpr (std::is_same_v<State, Field>) {
        lattice.advance(state, steps_);
      } else {
        advance(lattice, state, steps_);
      }
    });
  }

  /// A time in units of a periodic step, which is measured now.
  double in_steps(double seconds, Precision precision) {
    return seconds * static_cast<double>(steps_) / run(lattice_, precision);
  }

  /// Counts that share of the other lattice's nodes. The state is reset afterwards, because a flow
  /// that starts with a jump at the walls may blow up.
  double rate_over_periodic(const std::string& key, Lattice& other, double share) {
    for (std::int64_t repeat = 0; repeat < repeats_; ++repeat) {
      const double periodic = run(lattice_, precision_);
      samples_.add(key, share * periodic / run(other, precision_));
      state_ = {};
      state_ = lift(lattice_, vortex_fields(lattice_), {.method = Method::equilibrium}).state;
    }
    return samples_.median(key);
  }

  Journal& journal_;
  MPI_Comm comm_;
  Lattice lattice_;
  Precision precision_;
  std::int64_t steps_;
  std::int64_t repeats_;
  double nodes_;
  Field state_;
  Samples samples_;
};

}  // namespace

void bench(MPI_Comm comm, const Case& description, const BenchOptions& options, Journal& journal) {
  const Metadata metadata = model_with_defaults(description, journal);
  const int d = dimension(metadata.model.lattice);
  const Index3 size =
      description.size.empty() ? default_size(d) : as_size("size", description.size, d);
  const Decomposition grid = description.parts.empty()
                                 ? Decomposition(comm, d, size)
                                 : cut_into(comm, d, size, as_size("parts", description.parts, d));
  if ((options.tunnel || options.pressure) && field_count(metadata.model) == 1) {
    throw input_error(
        "the tunnel has an inlet, for which the diffusion equilibrium has no velocity");
  }
  if (description.scalar_diffusivity && field_count(metadata.model) == 1)
    throw input_error("the diffusion equilibrium has no velocity to carry a scalar with");
  const bool lifts = options.lifting;
  LiftOptions heaviest{.method = lifts ? Method::automatic : Method::equilibrium};
  heaviest.tolerance = description.tolerance.value_or(heaviest.tolerance);
  if (!lifts && is_explicit(description, "tolerance"))
    journal.warn("`tolerance` has no effect without `lifting`");
  check_lifting_fits(grid, metadata.model, heaviest, false);
  if (!description.output.empty()) check_writable(comm, description.output);
  announce(grid, metadata, journal);

  Bench bench(grid, metadata.model, description.precision.value_or(Precision::float64),
              std::max<std::int64_t>(description.steps.value_or(64), 1), options.repeats, journal);
  bench.measure_stepping();
  if (options.pressure) bench.measure_pressure();
  if (options.writing) bench.measure_writing(description.output);
  if (lifts) bench.measure_lifting(heaviest);
  if (options.history_row) bench.measure_history_row();
  if (options.averaging) bench.measure_averaging();
  if (const auto diffusivity = journal.use(description.scalar_diffusivity))
    bench.measure_scalar(*diffusivity / metadata.units.viscosity());
  if (options.walls) bench.measure_walls();
  if (options.tunnel) bench.measure_tunnel();
  if (options.rock) bench.measure_rock();
  bench.report();
}

}  // namespace enskog
