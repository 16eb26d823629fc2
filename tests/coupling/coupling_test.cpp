// lift_for and enskog_lift. tests/package runs the solvers of examples/own_step through them too.

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <stdexcept>
#include <utility>
#include <vector>

#include "enskog/coupling/lift_for.hpp"
#include "enskog/enskog.h"
#include "parallel/collective.hpp"
#include "support/errors.hpp"

namespace enskog::test {
namespace {

/// D1Q3 diffusion between walls with full-way bounce-back, which are two nodes thick. Some
/// populations therefore bounce inside them for ever.
/// A node's populations lie together, with a gap after them, and there are two ghosts at either
/// end.
template <class Value>
struct Rod {
  static constexpr int size = 64;
  static constexpr int stride = 4;
  static constexpr Value untouched = -7;

  Rod() {
    for (int x = 0; x < count; ++x) {
      const double wave = std::cos(std::numbers::pi * (first + x - 1.5) / (size - 4));
      for (int i = 0; i < 3; ++i) at(x, i) = static_cast<Value>(is_wall(x) ? 0.0 : wave / 3);
    }
    for (int taken = 0; taken < 100; ++taken) step();
    truth = f;
    for (int x = 0; x < count; ++x) {
      const Value mean = is_wall(x) ? 0 : (at(x, 0) + at(x, 1) + at(x, 2)) / 3;
      for (int i = 0; i < 3; ++i) at(x, i) = mean;
    }
    lost = distance();
  }

  Value& at(int x, int i) { return f[((x + 2) * stride) + i]; }
  [[nodiscard]] bool is_wall(int x) const { return first + x < 2 || first + x >= size - 2; }

  void step() {
    std::vector<double> whole(3 * size);
    for (int x = 0; x < count; ++x) {
      const double mean = (at(x, 0) + at(x, 1) + at(x, 2)) / 3.0;
      for (int i = 0; i < 3; ++i) {
        const double bounced = i == 0 ? 0.0 : at(x, 3 - i);
        const int to = first + x + (i == 2 ? -1 : i);
        if (to < 0 || to >= size) continue;
        whole[(3 * to) + i] = is_wall(x) ? bounced : at(x, i) + (1.4 * (mean - at(x, i)));
      }
    }
    sum(MPI_COMM_WORLD, whole);
    for (int k = 0; k < 3 * count; ++k) at(k / 3, k % 3) = static_cast<Value>(whole[3 * first + k]);
  }

  /// Ghosts and gaps count too, so writing to one shows.
  [[nodiscard]] double distance() const {
    double squares = 0.0;
    for (std::size_t k = 0; k < f.size(); ++k) {
      const int x = (static_cast<int>(k) / stride) - 2;
      if (!is_wall(x)) squares += std::pow(f[k] - truth[k], 2);
    }
    return std::sqrt(sum(MPI_COMM_WORLD, squares));
  }

  OwnSolver solver() {
    return {.populations = {f.data(), 3, {count}, {2}, {stride, 0, 0, 1}},
            .step = [this] { step(); },
            .equilibrium = [](auto, auto from, auto to) { to[0] = to[1] = to[2] = from[0] / 3; },
            .restrict = [](auto, auto from, auto to) { to[0] = from[0] + from[1] + from[2]; },
            .kind =
                [this](const Index3& node) {
                  return is_wall(node[0]) ? NodeKind::boundary : NodeKind::fluid;
                },
            .offset = {first},
            .bounded = {true}};
  }

  int rank = rank_of(MPI_COMM_WORLD);
  int ranks = size_of(MPI_COMM_WORLD);
  int first = size * rank / ranks;
  int count = (size * (rank + 1) / ranks) - first;
  std::vector<Value> f = std::vector<Value>((count + 4) * stride, untouched);
  std::vector<Value> truth;
  double lost = 0.0;
};

TEST(LiftFor, RestoresARunWithFullWayWalls) {
  Rod<double> rod;
  const LiftReport report = lift_for(MPI_COMM_WORLD, rod.solver(), 1);
  EXPECT_LT(rod.distance() / rod.lost, 1.5e-4);
  EXPECT_THAT(report.warnings, testing::IsEmpty());
}

// The iteration is slow at full-way walls, and ends at 3.7e-5.
TEST(LiftFor, SaysThatFullWayWallsMissATightTolerance) {
  Rod<double> rod;
  const LiftReport report = lift_for(MPI_COMM_WORLD, rod.solver(), 1, {.tolerance = 1e-5});
  EXPECT_LT(rod.distance() / rod.lost, 5e-5);
  EXPECT_THAT(report.warnings, testing::ElementsAre(testing::HasSubstr("is not met")));
}

TEST(LiftFor, NeedsNoFieldsAtBoundaryNodes) {
  Rod<double> rod;
  std::vector<double> density(rod.count);
  for (int x = 0; x < rod.count; ++x) density[x] = rod.is_wall(x) ? NAN : 3 * rod.at(x, 0);
  lift_for(MPI_COMM_WORLD, rod.solver(), {density.data(), 1, {rod.count}});
  EXPECT_LT(rod.distance() / rod.lost, 1.5e-4);
}

TEST(LiftFor, TakesAnArrayOfFloatsWhosePlaceIsNotGiven) {
  Rod<float> rod;
  OwnSolver solver = rod.solver();
  solver.offset = {};
  lift_for(MPI_COMM_WORLD, solver, 1, {.tolerance = 1e-3});
  EXPECT_LT(rod.distance() / rod.lost, 1e-3);
}

TEST(LiftFor, FollowsStorageThatMovesWithEachStep) {
  Rod<double> rod;
  OwnSolver solver = rod.solver();
  std::vector<double> retired;
  solver.step = [&] {
    retired = std::exchange(rod.f, std::vector(rod.f));
    rod.step();
  };
  solver.populations.address = [&](const Index3& node, int i) { return &rod.at(node[0], i); };
  EXPECT_THAT([&] { lift_for(MPI_COMM_WORLD, solver, 1); }, is_refused("leave out `values`"));
  solver.populations = {
      .components = 3, .extent = {rod.count}, .address = solver.populations.address};
  lift_for(MPI_COMM_WORLD, solver, 1);
  EXPECT_LT(rod.distance() / rod.lost, 1.5e-4);
}

TEST(LiftFor, NamesAnOptionThatTheMethodDoesNotRead) {
  Rod<double> rod;
  const LiftOptions options{.method = Method::equilibrium, .cr_order = 2};
  EXPECT_THAT(lift_for(MPI_COMM_WORLD, rod.solver(), 1, options).warnings,
              testing::ElementsAre(testing::HasSubstr("`cr_order` has no effect")));
}

TEST(LiftFor, AFailureOnOneRankReachesAllAndLosesNothing) {
  Rod<double> rod;
  const std::vector<double> before = rod.f;
  OwnSolver solver = rod.solver();
  solver.step = [&, calls = 0]() mutable {
    rod.step();
    if (++calls == 5 && rod.rank == rod.ranks - 1) throw std::runtime_error("out of luck");
  };
  EXPECT_THAT([&] { lift_for(MPI_COMM_WORLD, solver, 1); }, is_refused("out of luck"));
  EXPECT_EQ(rod.f, before);
}

TEST(LiftFor, NamesAMistakeOnOneRank) {
  Rod<double> rod;
  const auto with = [&](auto change) {
    OwnSolver solver = rod.solver();
    if (rod.rank == rod.ranks - 1) change(solver);
    return [solver] { lift_for(MPI_COMM_WORLD, solver, 1); };
  };
  EXPECT_THAT(with([](OwnSolver& s) { s.populations.strides[0] = 2; }), is_refused("overlap"));
  EXPECT_THAT(with([](OwnSolver& s) { s.populations.extent[0] = 0; }), is_refused("`extent`"));
  EXPECT_THAT(with([](OwnSolver& s) { s.populations.values = {}; }), is_refused("no `values`"));
  EXPECT_THAT(with([](OwnSolver& s) { s.step = {}; }), is_refused("its step"));
  EXPECT_THAT(with([](OwnSolver& s) { ++s.offset[0]; }), is_refused("must fill"));
  std::vector<double> density(rod.count + 1);
  const StridedArray fields{density.data(), 1, {rod.count + 1}};
  EXPECT_THAT([&] { lift_for(MPI_COMM_WORLD, rod.solver(), fields); },
              is_refused("but the populations"));
}

TEST(LiftFromC, ReturnsErrorsAsCodes) {
  std::vector<double> f(30);
  std::vector<float> density(10);
  enskog_solver solver{};
  solver.populations = {f.data(), nullptr, 3, {10}, {}, {}};
  solver.step = [](void*) { return rank_of(MPI_COMM_WORLD) == 0 ? 42 : 0; };
  solver.equilibrium = [](const int*, const double* from, double* to, void*) {
    to[0] = to[1] = to[2] = from[0] / 3;
  };
  solver.restriction = [](const int*, const double* from, double* to, void*) {
    to[0] = from[0] + from[1] + from[2];
  };
  density[3] = 1.0F;
  const enskog_array fields{nullptr, density.data(), 1, {10}, {}, {}};
  enskog_report report{};
  EXPECT_EQ(enskog_lift(MPI_COMM_WORLD, &solver, &fields, nullptr, &report), ENSKOG_FAILED);
  EXPECT_THAT(report.message, testing::HasSubstr("returned 42"));
  EXPECT_TRUE(std::isnan(report.error_estimate));

  const enskog_options options{-1.0};
  EXPECT_EQ(enskog_lift(MPI_COMM_WORLD, &solver, &fields, &options, &report), ENSKOG_BAD_INPUT);
  EXPECT_THAT(report.message, testing::HasSubstr("`tolerance`"));
  EXPECT_EQ(enskog_lift(MPI_COMM_WORLD, &solver, nullptr, nullptr, nullptr), ENSKOG_BAD_INPUT);
  EXPECT_EQ(enskog_lift(MPI_COMM_WORLD, nullptr, &fields, nullptr, nullptr), ENSKOG_BAD_INPUT);
  EXPECT_EQ(enskog_lift(MPI_COMM_NULL, &solver, &fields, nullptr, nullptr), ENSKOG_BAD_INPUT);
}

}  // namespace
}  // namespace enskog::test
