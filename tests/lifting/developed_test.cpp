// The method `automatic` on developed flows, whose walls and eddies make short waves.

#include <gmock/gmock.h>

#include <iostream>

#include "lifting/cases.hpp"
#include "lifting/constrained_runs/iteration.hpp"

namespace enskog::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::unique_ptr<Lattice> tunnel(const Model& model, const Index3& size, MPI_Comm comm) {
  const int d = dimension(model.lattice);
  const Decomposition grid(comm, d, size);
  const Level body = ball({0.3 * size[0], 0.48 * size[1], 0.49 * (size[2] - 1)}, 0.17 * size[1]);
  Boundaries boundaries = all_faces(d, Face::slip);
  boundaries.faces[0] = Face::inlet;
  boundaries.faces[1] = Face::outlet;
  boundaries.inlet_velocity = uniform({0.05, 0.0, 0.0});
  boundaries.surface = surface_of(body);
  return std::make_unique<Lattice>(grid, model, solid_inside(grid, body), boundaries);
}

Case sphere(MPI_Comm comm) {
  auto lattice = tunnel({.lattice = VelocitySet::d3q19, .omega = 1.8}, {47, 23, 22}, comm);
  const Field stream = restrict(*lattice, uniform_state(*lattice, 1.0, {0.05, 0.0, 0.0}));
  return {std::move(lattice), stream, 600};
}

/// Returns the report.
LiftReport expect_lifted(const Case& flow, double most_error) {
  const Lifted lifted = lift(*flow.lattice, flow.fields);
  const double error = flow.error(lifted);
  const double estimate = lifted.report.error_estimate.value_or(NAN);
  std::cout << text("E = {:.2g}, estimated as {:.2g}, in {} steps\n", error, estimate,
                    lifted.report.lbm_steps);
  EXPECT_LT(error, most_error);
  EXPECT_LT(std::abs(std::log(estimate / error)), std::log(3.0));
  EXPECT_LE(lifted.report.lbm_steps, 100);
  return lifted.report;
}

TEST(Developed, ASphereInATunnel) {
  EXPECT_THAT(expect_lifted(sphere(MPI_COMM_WORLD), 5e-3).warnings, testing::IsEmpty());
}

TEST(Developed, CoarseTurbulenceBlamesItsResolution) {
  auto lattice = periodic({.lattice = VelocitySet::d3q19, .omega = 1.94}, {33, 31, 29});
  const Field start = taylor_green(lattice->decomposition(), 0.05);
  EXPECT_THAT(expect_lifted({std::move(lattice), start, 700}, 1e-3).warnings,
              ElementsAre(HasSubstr("under-resolved")));
}

TEST(Developed, HasTheSameErrorOnAnyRanksAndAroundAnyStep) {
  const Case shared = sphere(MPI_COMM_WORLD);
  const double alone = sphere(MPI_COMM_SELF).error(LiftOptions{});
  EXPECT_NEAR(shared.error(LiftOptions{}) / alone, 1.0, 1e-3);
  Foreign solver(*shared.lattice);
  EXPECT_LT(shared.error(lift(solver, shared.fields)) / alone, 1.5);
}

// Foreign puts the fields back between plain steps, where a Lattice collides with held fields.
TEST(HeldRun, InTheSweepEqualsThePlainForm) {
  for (Model model : all_models(1.7)) {
    const int d = dimension(model.lattice);
    if (field_count(model) > 1) model.acceleration[0] = 1e-4;
    const Decomposition grid(MPI_COMM_WORLD, d, {19, d > 1 ? 13 : 1, d > 2 ? 7 : 1});
    Lattice lattice(grid, model, solid_inside(grid, ball({7.0, 0.0, 0.0}, 2.5)));
    const Field fields = waves(lattice, 0.05, 3);
    const auto after_run = [&](Stepper& stepper) {
      TrialRuns runs(stepper, fields);
      Iteration iteration(runs, false);
      TimeSum sum{std::vector<double>(12), Held::fields};
      sum.weights.back() = -1.0;
      iteration.measure(sum);
      iteration.accept();
      return iteration.finish();
    };
    Foreign plain(lattice);
    const Field fast = after_run(lattice);
    EXPECT_GT(largest_difference(MPI_COMM_WORLD, fast, equilibrium_state(lattice, fields)), 1e-4);
    EXPECT_LT(largest_difference(MPI_COMM_WORLD, fast, after_run(plain)), 1e-14) << describe(model);
  }
}

TEST(Diffusion, IsLiftedAlikeAtAnyScale) {
  const auto error = [](double scale) {
    auto lattice =
        periodic({VelocitySet::d1q3, Equilibrium::diffusion, Collision::bgk, 1.4}, {61, 1, 1});
    const Field wave = sampled(lattice->decomposition(), 1, [&](int, const Index3& at) {
      return scale * std::sin(two_pi * at[0] / 61.0);
    });
    const Case flow(std::move(lattice), wave, 60);
    Foreign solver(*flow.lattice);
    return larger(flow.error(LiftOptions{}), flow.error(lift(solver, flow.fields)));
  };
  for (const double scale : {1e-15, 1.0, 1e15}) EXPECT_LT(error(scale), 1e-4) << scale;
}

TEST(Automatic, NamesAnOptionThatItDoesNotRead) {
  const Case flow = wave_case({.omega = 1.5}, {61, 53, 1}, 0.02, 40);
  EXPECT_THAT(lift(*flow.lattice, flow.fields, {.solver = Solver::newton}).report.warnings,
              ElementsAre(HasSubstr("`solver` has no effect")));
}

}  // namespace
}  // namespace enskog::test
