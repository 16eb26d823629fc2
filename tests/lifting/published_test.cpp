// Lifting the fields of long runs: Palabos's, a cavity's, a shear layer's and a wake's.

#include <gmock/gmock.h>

#include <iostream>

#include "io/input/input.hpp"
#include "lifting/cases.hpp"
#include "support/reference.hpp"

namespace enskog::test {
namespace {

/// The bounds are the targets of docs/accuracy.md, each within ten times the figure there.
struct PalabosFlow {
  const char* file;
  Model model;
  double first_order;
  double cr;
  double strict;
  double nce;
  Box window;
  double open;
};

class Palabos : public testing::TestWithParam<PalabosFlow> {
 protected:
  void SetUp() override {
    const auto path = reference_file(GetParam().file);
    if (!path) GTEST_SKIP() << "ENSKOG_REFERENCE_DIR is not set";
    file = path->string();
  }

  [[nodiscard]] Case read(MPI_Comm comm = MPI_COMM_WORLD) const {
    const Input fields_file(comm, {.input = file});
    auto lattice = periodic(GetParam().model, fields_file.contents().size, comm);
    Field state = Input(comm, {.input = file + ":/reference"})
                      .read_state(lattice->decomposition(), lattice->model(), {});
    Case flow(std::move(lattice), std::move(state));
    flow.fields = fields_file.read_fields(flow.lattice->decomposition(), GetParam().model, {}, {});
    return flow;
  }

  std::string file;
};

TEST_P(Palabos, TwentyStepsGiveItsDensity) {
  Case flow = read();
  InputOptions later{.input = file};
  later.density_from = ":/reference/density_after_20_steps";
  const Field expected = Input(MPI_COMM_WORLD, later)
                             .read_fields(flow.lattice->decomposition(), GetParam().model, {}, {});
  flow.lattice->advance(flow.reference, 20);
  const Field found = restrict(*flow.lattice, flow.reference);
  double largest = 0.0;
  for (std::size_t node = 0; node < found.nodes(); ++node) {
    largest = larger(largest, std::abs(found[0][node] - expected[0][node]));
  }
  EXPECT_LE(largest, 1e-13);
}

TEST_P(Palabos, EachMethodFindsItsPopulations) {
  const Case flow = read();
  EXPECT_NEAR(flow.error(first_order), GetParam().first_order, 0.02 * GetParam().first_order);
  EXPECT_LE(flow.error({.method = Method::cr, .cr_order = 1}), GetParam().cr);
  EXPECT_LE(flow.error(LiftOptions{}), std::min(1e-4, 50.0 * GetParam().strict));
  EXPECT_LE(flow.error({.tolerance = 1e-6}), GetParam().strict);
  EXPECT_LE(flow.error({.method = Method::nce}), GetParam().nce);
}

TEST_P(Palabos, AWindowWithOpenFacesIsLiftedUpToItsRim) {
  const Case window = window_of(read(MPI_COMM_SELF), GetParam().window);
  EXPECT_LE(window.error(LiftOptions{}), GetParam().open);
}

TEST_P(Palabos, ASeamSpoilsNothingSixteenNodesAway) {
  const Box box = GetParam().window;
  if (box.extent[2] > 1) return;  // no node of that window is so far from its rim
  const Case window = window_of(read(MPI_COMM_SELF), box, Face::periodic);
  const auto inside = [&](const Index3& at) {
    return std::min({at[0], at[1], box.extent[0] - 1 - at[0], box.extent[1] - 1 - at[1]}) >= 16;
  };
  EXPECT_LE(window.error(lift(*window.lattice, window.fields).state, inside), 1e-4);
}

TEST_P(Palabos, AWrongValueSpoilsNothingSixteenNodesAway) {
  Case flow = read();
  const Index3 place{20, 25, 0};
  add_flaw(flow, place, 0.01);
  EXPECT_LE(flow.error(lift(*flow.lattice, flow.fields).state,
                       far_from(place, flow.lattice->decomposition().size())),
            std::min(3e-4, 50.0 * GetParam().strict));
}

INSTANTIATE_TEST_SUITE_P(Published, Palabos,
                         testing::Values(PalabosFlow{"palabos-shear-d2q9.h5",
                                                     {.omega = 1.9},
                                                     7.8e-2,
                                                     5e-6,
                                                     1e-6,
                                                     1e-3,
                                                     {{23, 17, 0}, {111, 90, 1}},
                                                     3e-4},
                                         PalabosFlow{"palabos-vortex-d3q19.h5",
                                                     {.lattice = VelocitySet::d3q19, .omega = 1.8},
                                                     3.8e-2,
                                                     3e-4,
                                                     3.8e-5,
                                                     3.8e-3,
                                                     {{5, 3, 2}, {39, 33, 27}},
                                                     4e-3}));

TEST(Cavity, RestartsFromItsFields) {
  for (const bool obstacle : {false, true}) {
    auto lattice = cavity({.omega = 1.4}, 64, 0.05, obstacle);
    const Field rest = at_rest(*lattice);
    const double error = Case(std::move(lattice), rest, 1500).error(LiftOptions{});
    std::cout << "E = " << error << (obstacle ? " with" : " without") << " an obstacle\n";
    EXPECT_LE(error, 1.2e-3);
  }
}

TEST(Cavity, ItsCornersSpoilLittleAndWarnOfNothingNearOmegaTwo) {
  auto lattice = cavity({.omega = 1.9}, 66, 0.05);
  const Field rest = at_rest(*lattice);
  const Case flow(std::move(lattice), rest, 40000);
  const Lifted lifted = lift(*flow.lattice, flow.fields);
  const double error = flow.error(lifted.state, far_from({0, 0, 0}, {65, 65, 1}));
  std::cout << "E = " << flow.error(lifted) << ", and " << error << " away from the corners\n";
  // The lid leaves an oscillation of period two all over the cavity, which no order recovers.
  const Field solved =
      lift(*flow.lattice, flow.fields, {.method = Method::cr, .cr_order = 0}).state;
  EXPECT_LE(error, 1.4 * flow.error(solved, far_from({0, 0, 0}, {65, 65, 1})));
  EXPECT_LE(error, 6e-4);
  EXPECT_THAT(lifted.report.warnings, testing::IsEmpty());
}

// The odd moments take 7.6 steps to relax.
TEST(Trt, AShearLayerIsLiftedNearOmegaTwoWithTheDefaultMagic) {
  auto lattice = periodic({.collision = Collision::trt, .omega = 1.9}, {160, 128, 1});
  Field start = sampled(lattice->decomposition(), 3, [](int k, const Index3& at) {
    if (k == 1) return 0.05 * std::tanh(2.0 * std::sin(two_pi * at[1] / 128.0));
    return k == 0 ? 1.0 : 0.005 * std::sin(two_pi * at[0] / 160.0);
  });
  solve_density(*lattice, start);
  const double error = Case(std::move(lattice), start, 2000).error(LiftOptions{});
  std::cout << "E = " << error << '\n';
  EXPECT_LE(error, 2e-4);
}

TEST(Wake, RestartedFromItsFieldsDriftsAHundredthOfAnEquilibriumStart) {
  auto lattice = cylinder_channel({.collision = Collision::trt, .omega = 1.85}, {200, 62, 1}, 0.1);
  const Field start = sampled(lattice->decomposition(), 3, [](int k, const Index3& at) {
    return k == 0 ? 1.0 : (k == 1 ? channel_speed(at[1], 62, 0.1) : 0.02 * std::sin(0.1 * at[0]));
  });
  Case wake(std::move(lattice), start, 8000);
  const std::int64_t restart = wake.lattice->time();
  const auto later = [&](Field state) {
    wake.lattice->set_time(restart);
    wake.lattice->advance(state, 200);
    wake.lattice->set_time(restart);
    return restrict(*wake.lattice, state);
  };
  const Field expected = later(wake.reference.clone());
  ASSERT_GT(largest_difference(MPI_COMM_WORLD, expected, wake.fields), 0.01) << "it does not shed";
  const auto drift = [&](const Lifted& lifted) {
    return largest_difference(MPI_COMM_WORLD, later(lifted.state.clone()), expected);
  };
  const Lifted lifted = lift(*wake.lattice, wake.fields);
  const double ratio =
      drift(lifted) / drift(lift(*wake.lattice, wake.fields, {.method = Method::equilibrium}));
  std::cout << "E = " << wake.error(lifted) << ", estimated as "
            << lifted.report.error_estimate.value_or(NAN) << "; the drift is " << ratio << '\n';
  EXPECT_LE(ratio, 0.01);
  EXPECT_THAT(lifted.report.warnings, testing::IsEmpty());
}

}  // namespace
}  // namespace enskog::test
