#pragma once

// Flows to lift. A reference is the state after a run, and the fields to lift are its own.

#include <memory>

#include "boundary/setups.hpp"
#include "enskog/lifting/lift.hpp"
#include "lifting/norms.hpp"
#include "support/flows.hpp"

namespace enskog::test {

struct Case {
  std::unique_ptr<Lattice> lattice;
  Field reference;
  Field fields;

  /// Runs from `start` for that many steps.
  Case(std::unique_ptr<Lattice> its_lattice, const Field& start, int steps,
       Method method = Method::equilibrium)
      : lattice(std::move(its_lattice)),
        reference(lift(*lattice, start, {.method = method}).state) {
    lattice->advance(reference, steps);
    fields = restrict(*lattice, reference);
  }

  Case(std::unique_ptr<Lattice> its_lattice, Field its_reference)
      : lattice(std::move(its_lattice)),
        reference(std::move(its_reference)),
        fields(restrict(*lattice, reference)) {}

  /// E over the fluid nodes that count.
  [[nodiscard]] double error(const Field& state,
                             const std::function<bool(const Index3&)>& counts) const {
    const Field relaxed = equilibrium_state(*lattice, restrict(*lattice, reference));
    std::array<double, 2> sums{};
    for (std::size_t node = 0; node < state.nodes(); ++node) {
      if (!counts(lattice->decomposition().local().position(node))) continue;
      for (int i = 0; i < state.components(); ++i) {
        sums[0] += std::pow(state[i][node] - reference[i][node], 2);
        sums[1] += std::pow(relaxed[i][node] - reference[i][node], 2);
      }
    }
    sum(lattice->decomposition().comm(), sums);
    return std::sqrt(sums[0] / sums[1]);
  }
  [[nodiscard]] double error(const Lifted& lifted) const {
    return lifting_error(*lattice, lifted.state, reference);
  }
  [[nodiscard]] double error(const LiftOptions& options) const {
    return error(lift(*lattice, fields, options));
  }
};

/// Shows a Lattice as any other solver, which can only step the whole grid.
class Foreign final : public Stepper {
 public:
  explicit Foreign(Lattice& lattice) : lattice_(lattice) {}
  [[nodiscard]] const Decomposition& decomposition() const override {
    return lattice_.decomposition();
  }
  [[nodiscard]] std::span<const Index3> velocities() const override {
    return lattice_.velocities();
  }
  [[nodiscard]] std::span<const std::uint8_t> solid() const override { return lattice_.solid(); }
  [[nodiscard]] int field_count() const override { return lattice_.field_count(); }
  void restrict(std::span<const double> f, std::span<double> fields) const override {
    lattice_.restrict(f, fields);
  }
  void step(Field& state) override { lattice_.step(state); }
  void equilibrium(std::span<const double> fields, std::span<double> f) const override {
    lattice_.equilibrium(fields, f);
  }

 private:
  Lattice& lattice_;
};

/// Unlike std::max, it keeps a NaN.
inline double larger(double a, double b) { return std::isnan(a) || a > b ? a : b; }

inline const LiftOptions first_order{.method = Method::ce, .order = 1};

inline std::unique_ptr<Lattice> periodic(const Model& model, const Index3& size,
                                         MPI_Comm comm = MPI_COMM_WORLD) {
  return std::make_unique<Lattice>(Decomposition(comm, dimension(model.lattice), size), model);
}

/// The longest waves that fit the grid, with seeded phases, in every field.
inline Field waves(const Lattice& lattice, double speed, unsigned seed) {
  const Decomposition& grid = lattice.decomposition();
  const int d = grid.dimension();
  const bool flows = !is_linear(lattice.model()) && d > 1;
  return sampled(grid, lattice.field_count(), [&](int k, const Index3& at) {
    double value = 0.0;
    for (int a = 0; a < d; ++a) {
      if (flows && k == a + 1) continue;  // which keeps the velocity free of divergence
      value += std::sin(two_pi * ((1.0 * at[a] / grid.size()[a]) + noise(seed, k, along(a))));
    }
    return k == 0 ? 1.0 + (value * (flows ? speed * speed : speed) / d) : value * speed / d;
  });
}

inline Case wave_case(const Model& model, const Index3& size, double speed, int steps,
                      unsigned seed = 1, MPI_Comm comm = MPI_COMM_WORLD) {
  auto lattice = periodic(model, size, comm);
  const Field start = waves(*lattice, speed, seed);
  return {std::move(lattice), start, steps, Method::automatic};
}

/// The same condition at each face of the grid's axes.
inline Boundaries all_faces(int dimension, Face kind) {
  Boundaries boundaries;
  std::fill_n(boundaries.faces.begin(), 2 * dimension, kind);
  return boundaries;
}

/// A box of a periodic flow that one rank holds, as data that end at `faces`.
inline Case window_of(const Case& whole, const Box& box, Face faces = Face::open) {
  const int d = whole.lattice->decomposition().dimension();
  const Decomposition grid(MPI_COMM_WORLD, d, box.extent);
  Field state = sampled(grid, whole.reference.components(), [&](int i, const Index3& at) {
    const auto [x, y, z] = at + box.offset;
    return whole.reference[i][whole.lattice->decomposition().local().index(x, y, z)];
  });
  return {std::make_unique<Lattice>(grid, whole.lattice->model(), Walls{}, all_faces(d, faces)),
          std::move(state)};
}

/// Adds to the x velocity of one node, or to its density if there is no velocity.
inline void add_flaw(Case& flow, const Index3& place, double amount) {
  const Box& box = flow.lattice->decomposition().local();
  for (std::size_t node = 0; node < box.nodes(); ++node) {
    if (box.position(node) == place)
      flow.fields[flow.fields.components() > 1 ? 1 : 0][node] += amount;
  }
}

/// Whether a node is at least 16 from a place, the short way round the grid.
inline auto far_from(const Index3& place, const Index3& size) {
  return [=](const Index3& at) {
    const auto gap = [&](int a) {
      return std::min(wrap(at[a] - place[a], size[a]), wrap(place[a] - at[a], size[a]));
    };
    return std::hypot(gap(0), gap(1), gap(2)) >= 16.0;
  };
}

/// Walls in the first and last row and column; the last row moves along x.
inline std::unique_ptr<Lattice> cavity(const Model& model, int n, double lid,
                                       bool obstacle = false) {
  const Decomposition grid(MPI_COMM_WORLD, 2, {n, n, 1});
  const auto is_solid = [&](const Index3& at) {
    const bool inside = std::hypot(at[0] - (0.4 * n), at[1] - (0.55 * n)) < n / 9.0;
    return at[0] % (n - 1) == 0 || at[1] % (n - 1) == 0 || (obstacle && inside);
  };
  const auto velocity = [&](const Index3& at) { return Vector3{at[1] == n - 1 ? lid : 0.0}; };
  return std::make_unique<Lattice>(grid, model, walls_where(grid, is_solid, velocity));
}

/// The parabola between walls half a spacing outside the rows 0 and `width` - 1.
inline double channel_speed(double y, int width, double peak) {
  return 4.0 * peak * (y + 0.5) * (width - 0.5 - y) / (width * width);
}

/// A channel with an inlet, an outlet and a curved cylinder, a quarter as wide and off its axis.
inline std::unique_ptr<Lattice> cylinder_channel(const Model& model, const Index3& size,
                                                 double peak, MPI_Comm comm = MPI_COMM_WORLD) {
  const Decomposition grid(comm, 2, size);
  const Level body = ball({0.6 * size[1], 0.47 * size[1], 0.0}, 0.125 * size[1]);
  Boundaries boundaries{.faces = {Face::inlet, Face::outlet, Face::wall, Face::wall}};
  boundaries.inlet_velocity = [=](const Vector3& at, double time) {
    const double pulse = 1.0 + (0.05 * std::sin(time / 400.0));
    return Vector3{pulse * channel_speed(at[1], size[1], peak), 0.0, 0.0};
  };
  boundaries.unsteady_inlet = true;
  boundaries.surface = surface_of(body);
  return std::make_unique<Lattice>(grid, model, solid_inside(grid, body), boundaries);
}

inline Field at_rest(const Lattice& lattice) {
  return sampled(lattice.decomposition(), lattice.field_count(),
                 [](int k, const Index3&) { return k == 0 ? 1.0 : 0.0; });
}

/// One vortex per half period in x and y, with a density of 1.
inline Field taylor_green(const Decomposition& grid, double speed) {
  return sampled(grid, 1 + grid.dimension(), [&](int k, const Index3& at) {
    const auto phase = [&](int a) { return two_pi * at[a] / grid.size()[a]; };
    if (k == 1) return speed * std::sin(phase(0)) * std::cos(phase(1)) * std::cos(phase(2));
    const double aspect = 1.0 * grid.size()[1] / grid.size()[0];
    if (k == 2)
      return -speed * aspect * std::cos(phase(0)) * std::sin(phase(1)) * std::cos(phase(2));
    return k == 0 ? 1.0 : 0.0;
  });
}

}  // namespace enskog::test
