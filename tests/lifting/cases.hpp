#pragma once

// Flows to lift. A reference is the state after a run, and the fields to lift are its own.

#include <memory>

#include "enskog/lifting/lift.hpp"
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

  [[nodiscard]] double error(const Lifted& lifted) const {
    return lifting_error(*lattice, lifted.state, reference);
  }
  [[nodiscard]] double error(const LiftOptions& options) const {
    return error(lift(*lattice, fields, options));
  }
};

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
