// Lifting is local: flaws, open faces, and starts that need no lifting.

#include "lifting/cases.hpp"
#include "support/errors.hpp"

namespace enskog::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class Flawed : public testing::Test {
 protected:
  Flawed() { add_flaw(flow, place, 0.01); }

  const Index3 place{30, 21, 0};
  Case flow = wave_case({.omega = 1.9}, {83, 71, 1}, 0.05, 200);
};

TEST_F(Flawed, TheFlawSpoilsNothingSixteenNodesAway) {
  EXPECT_LT(flow.error(lift(*flow.lattice, flow.fields).state, far_from(place, {83, 71, 1})), 1e-4);
}

TEST_F(Flawed, NorDoesItForASolverThatStepsTheWholeGrid) {
  Foreign solver(*flow.lattice);
  EXPECT_LT(flow.error(lift(solver, flow.fields).state, far_from(place, {83, 71, 1})), 1e-4);
}

TEST_F(Flawed, TheReportSaysWhereItIs) {
  const LiftReport report = lift(*flow.lattice, flow.fields).report;
  const Index3 off = report.worst_node.value_or(Index3{}) - place;
  EXPECT_LE(std::max(std::abs(off[0]), std::abs(off[1])), 2);
  EXPECT_THAT(report.share_within_tolerance.value_or(NAN),
              testing::AllOf(testing::Gt(0.95), testing::Lt(1.0)));
  EXPECT_THAT(report.warnings, ElementsAre(HasSubstr("a wrong value")));
}

TEST_F(Flawed, TheErrorMapHasTheEstimateAsItsRootMeanSquare) {
  const LiftReport report = lift(*flow.lattice, flow.fields, {.error_map = true}).report;
  double squared = 0.0;
  for (const double value : (*report.error_map)[0]) squared += value * value;
  EXPECT_NEAR(std::sqrt(sum(MPI_COMM_WORLD, squared) / (83 * 71)),
              report.error_estimate.value_or(NAN), 1e-12);
}

TEST_F(Flawed, ProgressRisesToOne) {
  std::vector<double> shares;
  lift(*flow.lattice, flow.fields, {.progress = [&](double share) { shares.push_back(share); }});
  ASSERT_GE(shares.size(), 3U);
  EXPECT_TRUE(std::ranges::is_sorted(shares));
  EXPECT_EQ(shares.back(), 1.0);
}

TEST_F(Flawed, AnExceptionFromOneRanksProgressEndsAllRanks) {
  const LiftOptions options{.progress = [](double) {
    if (rank_of(MPI_COMM_WORLD) == size_of(MPI_COMM_WORLD) - 1) throw input_error("cancelled");
  }};
  EXPECT_THAT([&] { lift(*flow.lattice, flow.fields, options); }, is_refused("cancelled"));
}

class Window : public testing::Test {
 protected:
  const Case whole = wave_case({.omega = 1.7}, {97, 89, 1}, 0.05, 80, 1, MPI_COMM_SELF);
  const Box box{{11, 7, 0}, {53, 41, 1}};
};

TEST_F(Window, WithOpenFacesIsLiftedUpToItsRim) {
  const Case window = window_of(whole, box);
  EXPECT_LT(window.error(first_order), 1.5 * whole.error(first_order));
  EXPECT_LT(window.error({.method = Method::nce}), 1e-3);
  EXPECT_LT(window.error({.method = Method::cr}), 3e-4);
  EXPECT_LT(window.error(LiftOptions{}), 3e-4);
}

TEST_F(Window, TakenAsPeriodicIsSpoiltOnlyAtItsRimAndSaysWhy) {
  const Case window = window_of(whole, box, Face::periodic);
  const Lifted lifted = lift(*window.lattice, window.fields);
  const auto inside = [](const Index3& at) {
    return at[0] >= 16 && at[0] < 53 - 16 && at[1] >= 16 && at[1] < 41 - 16;
  };
  EXPECT_LT(window.error(lifted.state, inside), 1e-4);
  EXPECT_THAT(lifted.report.warnings, ElementsAre(HasSubstr("`faces`")));
}

void expect_equilibrium_at_once(Lattice& lattice, const Field& fields) {
  const Lifted lifted = lift(lattice, fields);
  EXPECT_EQ(largest_difference(MPI_COMM_WORLD, lifted.state, equilibrium_state(lattice, fields)),
            0.0);
  EXPECT_EQ(lifted.report.lbm_steps, 0);
  EXPECT_THAT(lifted.report.warnings, IsEmpty());
}

TEST(StartFromRest, UnderALidTakesNoStep) {
  const auto lattice = cavity({.omega = 1.9}, 30, 0.05);
  expect_equilibrium_at_once(*lattice, at_rest(*lattice));
}

TEST(StartFromRest, BehindAnInletTakesNoStep) {
  const auto lattice = cylinder_channel({.omega = 1.9}, {61, 27, 1}, 0.05);
  expect_equilibrium_at_once(*lattice, at_rest(*lattice));
}

TEST(StartFromRest, UnderAForceWithItsPressureIsQuickAndQuiet) {
  for (const bool obstacle : {false, true}) {
    const Model model{.omega = 1.9, .acceleration = {0.0, -1e-4, 0.0}};
    const auto lattice = cavity(model, 37, 0.0, obstacle);
    Field fields = at_rest(*lattice);
    expect_equilibrium_at_once(*lattice, fields);
    solve_density(*lattice, fields, model.acceleration);
    const Lifted lifted = lift(*lattice, fields);
    EXPECT_LT(largest_difference(MPI_COMM_WORLD, lifted.state, equilibrium_state(*lattice, fields)),
              1e-8);
    EXPECT_LE(lifted.report.lbm_steps, 8);
    EXPECT_THAT(lifted.report.warnings, IsEmpty());
  }
}

TEST(StartFromRest, BetweenTwoPressuresIsQuiet) {
  Boundaries boundaries{.faces = {Face::outlet, Face::outlet, Face::wall, Face::wall}};
  boundaries.outlet_density = [](const Vector3& at, double) { return at[0] < 1.0 ? 1.003 : 1.0; };
  Lattice lattice(Decomposition(MPI_COMM_WORLD, 2, {41, 21, 1}), {.omega = 1.8}, {}, boundaries);
  Field fields = at_rest(lattice);
  solve_density(lattice, fields);
  const LiftReport report = lift(lattice, fields).report;
  EXPECT_THAT(report.description, HasSubstr("the equilibrium, for a start without a past"));
  EXPECT_LE(report.lbm_steps, 30);
  EXPECT_THAT(report.warnings, IsEmpty());
}

TEST(SuddenStream, GetsANoteAndNoLongRun) {
  const auto lattice = cylinder_channel({.omega = 1.85}, {83, 41, 1}, 0.05);
  const Field fields = sampled(lattice->decomposition(), 3, [](int k, const Index3& at) {
    return k == 0 ? 1.0 : (k == 1 ? channel_speed(at[1], 41, 0.05) : 0.0);
  });
  const LiftReport report = lift(*lattice, fields).report;
  EXPECT_THAT(report.description, HasSubstr("without a past"));
  EXPECT_LE(report.lbm_steps, 30);
  EXPECT_THAT(report.warnings, IsEmpty());
}

// The stress starts to grow at once, so the slow manifold has a share of it.
TEST(StartFromRest, WithAPressurePulseIsLiftedUnderAForceToo) {
  const auto lattice = periodic({.omega = 1.5, .acceleration = {0.0, 1e-5, 0.0}}, {61, 53, 1});
  const Field fields = sampled(lattice->decomposition(), 3, [](int k, const Index3& at) {
    return k > 0 ? 0.0 : 1.0 + (1e-3 * std::sin(two_pi * at[0] / 61.0));
  });
  const Field solved = lift(*lattice, fields, {.method = Method::cr, .cr_order = 3}).state;
  EXPECT_LT(lifting_error(*lattice, lift(*lattice, fields).state, solved), 1e-4);
}

TEST(Diffusion, AHillOfEitherSignOnZeroIsLiftedWhereverItStands) {
  const auto lattice = periodic({VelocitySet::d2q5, Equilibrium::diffusion, Collision::bgk,
                                 omega_for({VelocitySet::d2q5, Equilibrium::diffusion}, 0.05)},
                                {128, 128, 1});
  for (const double centre : {50.0, 70.0, -64.0}) {
    const Field hill = sampled(lattice->decomposition(), 1, [&](int, const Index3& at) {
      const double squared = std::pow(at[0] - std::abs(centre), 2) + std::pow(at[1] - 64.0, 2);
      return std::copysign(std::exp(-squared / 50.0), centre);
    });
    const LiftReport report = lift(*lattice, hill).report;
    EXPECT_LT(report.error_estimate.value_or(NAN), 3e-5) << centre;
    EXPECT_THAT(report.warnings, IsEmpty());
  }
}

}  // namespace
}  // namespace enskog::test
