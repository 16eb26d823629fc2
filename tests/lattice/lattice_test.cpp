#include <gtest/gtest.h>

#include <cstdlib>

#include "lattice/engine.hpp"
#include "lattice/observe.hpp"
#include "lattice/plain_kernel.hpp"
#include "support/errors.hpp"

namespace enskog::test {
namespace {

Walls scattered_walls(const Decomposition& grid) {
  return walls_where(
      grid, [](const Index3& at) { return at[1] == 2 || noise(1, 0, at) > 0.8; },
      [&](const Index3& at) {
        Vector3 u{};
        for (int a = 0; a < grid.dimension() && at[0] % 2 == 0; ++a) u[a] = 0.05 * noise(2, a, at);
        return u;
      });
}

/// Far from equilibrium, with solid nodes as advance() leaves them.
Field rough_state(Lattice& lattice) {
  const auto w = weights(lattice.model());
  Field state =
      sampled(lattice.decomposition(), static_cast<int>(w.size()),
              [&](int i, const Index3& at) { return w[i] * (1.1 + 0.1 * noise(3, i, at)); });
  lattice.advance(state, 0);
  return state;
}

Model forced(Model model) {
  for (int a = 0; a < field_count(model) - 1; ++a) model.acceleration[a] = 1e-3 * (a - 0.7);
  return model;
}

Index3 size_for(const Model& model, const Index3& solid_grid) {
  Index3 size = solid_grid;
  for (int a = dimension(model.lattice); a < 3; ++a) size[a] = 1;
  return size;
}

void expect_plain_result(const Model& model, bool with_walls, const Index3& size) {
  const Decomposition grid(MPI_COMM_SELF, dimension(model.lattice), size_for(model, size));
  Lattice lattice(grid, model, with_walls ? scattered_walls(grid) : Walls{});
  Field fast = rough_state(lattice);
  Field plain = fast.clone();
  lattice.advance(fast, 3);
  for (int step = 0; step < 3; ++step)
    plain = plain_step(model, grid.size(), lattice.walls(), plain);
  EXPECT_LT(largest_difference(MPI_COMM_SELF, fast, plain), 5e-15) << describe(model);
}

TEST(Kernel, EqualsThePlainOneForEveryModelAndInstructionSet) {
  const auto models = all_models(1.7);
  for (const InstructionSet* set : supported_instruction_sets()) {
    SCOPED_TRACE(set->name);
    setenv("ENSKOG_SIMD", std::string(set->name).c_str(), 1);
    const auto ranks = static_cast<std::size_t>(size_of(MPI_COMM_WORLD));
    for (auto k = static_cast<std::size_t>(rank_of(MPI_COMM_WORLD)); k < models.size();
         k += ranks) {
      expect_plain_result(models[k], false, {16, 3, 2});
      expect_plain_result(forced(models[k]), true, {11, 4, 3});
      expect_plain_result(models[k], false, {1, 2, 1});
    }
  }
  unsetenv("ENSKOG_SIMD");
}

/// Compares a distributed, blocked run with single steps on one rank.
void expect_same_bits(const Model& model, const Decomposition& grid, Blocking blocking) {
  const Decomposition whole(MPI_COMM_SELF, grid.dimension(), grid.size());
  Lattice serial(whole, model, scattered_walls(whole));
  Field expected = rough_state(serial);
  for (int step = 0; step < 13; ++step) serial.step(expected);

  Lattice lattice(grid, model, scattered_walls(grid));
  lattice.engine().blocking = blocking;
  Field state = rough_state(lattice);
  lattice.advance(state, 13);
  EXPECT_EQ(largest_difference(grid.comm(), state, part_of(expected, grid)), 0.0)
      << describe(model) << " on " << size_text(grid.parts(), 3) << " boxes";
}

TEST(Lattice, GivesTheSameBitsForAnyRanksAndBlocking) {
  for (const Model& model : all_models(1.3)) {
    if (model.collision != Collision::bgk || model.equilibrium != Equilibrium::linear) continue;
    const int d = dimension(model.lattice);
    for (const Index3& size : {Index3{29, 23, 19}, Index3{29, 5, 3}, Index3{31, 37, 2}}) {
      const Decomposition grid(MPI_COMM_WORLD, d, size_for(model, size));
      for (const Blocking blocking : {Blocking{4, 3}, Blocking{6, 1}}) {
        expect_same_bits(forced(model), grid, blocking);
      }
    }
  }
}

TEST(Lattice, GivesTheSameBitsForEveryWayToCutTheGrid) {
  const int ranks = size_of(MPI_COMM_WORLD);
  const Index3 size{std::max(ranks, 11), std::max(ranks, 13), std::max(ranks, 9)};
  for_each_position(Box{{1, 1, 1}, {ranks, ranks, ranks}}, [&](const Index3& parts) {
    if (parts[0] * parts[1] * parts[2] != ranks) return;
    const Index3 cell = Box{{}, parts}.position(static_cast<std::size_t>(rank_of(MPI_COMM_WORLD)));
    Box box;
    for (int a = 0; a < 3; ++a) {
      box.offset[a] = cell[a] * size[a] / parts[a];
      box.extent[a] = ((cell[a] + 1) * size[a] / parts[a]) - box.offset[a];
    }
    expect_same_bits(forced({.lattice = VelocitySet::d3q27, .omega = 1.2}),
                     Decomposition(MPI_COMM_WORLD, 3, size, box), {3, 2});
  });
}

TEST(Lattice, SendsOnlyThePopulationsThatCross) {
  const Decomposition grid(MPI_COMM_WORLD, 3, {5, 4, 400});
  const Lattice lattice(grid, {.lattice = VelocitySet::d3q19});
  EXPECT_EQ(lattice.engine().halo.bytes(), grid.ranks() == 1 ? 0 : sizeof(double) * 2 * 5 * 20);
}

TEST(Lattice, ConservesMassBetweenRestingWalls) {
  const Decomposition grid(MPI_COMM_WORLD, 2, {19, 14, 1});
  Walls walls = scattered_walls(grid);
  walls.moving.clear();
  Lattice lattice(grid, forced({.collision = Collision::trt, .omega = 1.5}), walls);
  Field state = rough_state(lattice);
  const double before = integrate(lattice, state).mass;
  lattice.advance(state, 50);
  EXPECT_NEAR(integrate(lattice, state).mass / before, 1.0, 1e-13);
}

TEST(Observe, CollidesWithoutStreaming) {
  const Decomposition grid(MPI_COMM_SELF, 2, {13, 3, 1});
  Lattice lattice(grid, forced({.omega = 1.6}));
  const Field state = rough_state(lattice);
  Field collided(9, 20);
  collide_nodes(lattice, state, 5, 20, collided);
  for (std::size_t node = 0; node < 20; ++node) {
    std::vector<double> f(9);
    for (int i = 0; i < 9; ++i) f[i] = state[i][5 + node];
    plain_collide(lattice.model(), f);
    for (int i = 0; i < 9; ++i) EXPECT_NEAR(collided[i][node], f[i], 1e-15);
  }
}

TEST(Observe, IntegratesAShearWaveAndFindsTheFirstNaN) {
  const Decomposition grid(MPI_COMM_WORLD, 2, {7, 41, 1});
  const Lattice lattice(grid, {});
  const double k = two_pi / 41;
  Field state = sampled(grid, 9, [&](int i, const Index3& at) {
    std::array<double, 9> f{};
    lattice.equilibrium(std::array{2.0, 0.1 * std::sin(k * at[1]), 0.0}, f);
    return f[i];
  });
  const Integrals integrals = integrate(lattice, state);
  EXPECT_NEAR(integrals.kinetic_energy, 0.005, 1e-15);
  EXPECT_NEAR(integrals.enstrophy / (0.005 * k * k), 1.0, 1e-6);
  EXPECT_FALSE(check_health(lattice, state).non_finite);

  for_each_node(grid, [&](std::size_t node, const Index3& local) {
    const Index3 at = local + grid.local().offset;
    if (at[0] >= 3 && at[1] >= 30) state[4][node] = NAN;
  });
  EXPECT_EQ(check_health(lattice, state).non_finite, (Index3{3, 30, 0}));
}

TEST(Lattice, RefusesAStateOfAnotherShape) {
  Lattice lattice(Decomposition(MPI_COMM_WORLD, 2, {8, 9, 1}), {});
  Field state(5, 3);
  EXPECT_THAT([&] { lattice.step(state); }, is_refused("9 components"));
}

}  // namespace
}  // namespace enskog::test
