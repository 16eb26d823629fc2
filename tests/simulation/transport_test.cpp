// A carried scalar in flows whose answer is known.

#include <iostream>
#include <numbers>

#include "simulation/cases.hpp"

namespace enskog::test {
namespace {

using Transport = InFolder;

double shown(const std::string& name, double value) {
  std::cout << name << ": " << value << '\n';
  return value;
}

/// The root mean square over the fluid of the scalar less exact(x, y).
template <class Exact>
double scalar_error(const Simulation& simulation, Exact exact) {
  const Field values = simulation.scalar();
  const Lattice& lattice = simulation.lattice();
  std::array<double, 2> sums{};
  for (std::size_t node = 0; node < values.nodes(); ++node) {
    if (!lattice.solid().empty() && lattice.solid()[node] != 0) continue;
    const Index3 at = lattice.decomposition().local().position(node);
    const Vector3 point = simulation.units().position({1.0 * at[0], 1.0 * at[1], 1.0 * at[2]});
    sums[0] += std::pow(values[0][node] - exact(point[0], point[1]), 2);
    sums[1] += 1.0;
  }
  sum(MPI_COMM_WORLD, sums);
  return shown("error", std::sqrt(sums[0] / sums[1]));
}

TEST_F(Transport, CarriesAGaussianHillToSecondOrderAndKeepsItsTotal) {
  std::vector<double> errors;
  for (const int n : {32, 64, 128}) {
    Simulation simulation =
        lifted(text("lattice = D2Q9; domain = 0:1.5,0:1; dx = {}; dt = {:.17g}; viscosity = 0.01;"
                    "velocity_x = 0.8; velocity_y = 0.3; scalar_diffusivity = 0.004;"
                    "scalar = exp(-((x-0.5)^2+(y-0.42)^2)/(2*0.06^2))",
                    1.0 / n, 4.0 / (n * n)));
    const double total = simulation.results().scalar_total.value_or(NAN);
    EXPECT_NEAR(total, two_pi * 0.0036, 1e-10);
    simulation.run(n * n / 8);
    EXPECT_NEAR(simulation.results().scalar_total.value_or(NAN) / total, 1.0, 1e-13);
    errors.push_back(scalar_error(simulation, [](double x, double y) {
      constexpr double variance = 0.0036 + 0.004;
      return 0.0036 / variance *
             std::exp(-(std::pow(x - 0.9, 2) + std::pow(y - 0.57, 2)) / (2.0 * variance));
    }));
    if (n < 128) continue;  // a hill of four spacings is too narrow to lift to the tolerance
    EXPECT_EQ(all_warnings(simulation), "");
  }
  EXPECT_GT(errors[0] / errors[1], 3.8);
  EXPECT_GT(errors[1] / errors[2], 3.8);
}

// De Vahl Davis, Int. J. Numer. Methods Fluids 3, 1983.
TEST_F(Transport, GivesTheNusseltNumbersOfAHeatedCavity) {
  for (const auto& [rayleigh, nusselt] : {std::pair{1e4, 2.243}, {1e5, 4.519}}) {
    const Simulation simulation =
        ran(text("lattice = D2Q9; collision = trt; domain = 0:1,0:1; dx = 1/64; dt = 2e-5;"
                 "faces = wall; viscosity = 0.71; scalar_diffusivity = 1; scalar = 300;"
                 "scalar_x_min = 300.5; scalar_x_max = 299.5; scalar_reference = 300;"
                 "buoyancy = 0,{}; until_steady = 1e-5; steps = 100000",
                 0.71 * rayleigh));
    const double leaving = shown("Nu", reported(simulation, "scalar_flux/x_max"));
    EXPECT_NEAR(leaving / nusselt, 1.0, 0.01);
    EXPECT_NEAR(reported(simulation, "scalar_flux/x_min") / leaving, -1.0, 1e-5);
    EXPECT_EQ(reported(simulation, "scalar_flux/y_min"), 0.0);
    EXPECT_EQ(all_warnings(simulation), "");
  }
}

// Between rigid plates, rolls of the wave number 3.117 grow from Ra = 1707.76 on (Reid and Harris,
// Phys. Fluids 1, 1958).
TEST_F(Transport, FindsTheOnsetOfConvection) {
  const auto growth = [](double rayleigh) {
    Simulation simulation = ran(
        text("lattice = D2Q9; collision = trt; domain = 0:2,0:1; dx = 1/32; dt = 1e-4;"
             "y_min = wall; y_max = wall; viscosity = 1; scalar_diffusivity = 1; buoyancy = 0,{};"
             "scalar = 0.5-y+1e-3*sin(pi*y)*cos(pi*x); scalar_y_min = 0.5; scalar_y_max = -0.5",
             rayleigh),
        10000);
    const double before = simulation.results().kinetic_energy;
    simulation.run(5000);
    EXPECT_EQ(all_warnings(simulation), "");
    return std::log(simulation.results().kinetic_energy / before);
  };
  const double below = growth(1680.0);
  const double above = growth(1740.0);
  EXPECT_NEAR(shown("Ra", 1680.0 + (60.0 * below / (below - above))) / 1707.76, 1.0, 0.01);
}

// The mean of a long wave decays as if the diffusivity were D (1 + Pe^2 / 210) (Aris, Proc. R. Soc.
// A 235, 1956).
TEST_F(Transport, DispersesAsTaylorAndArisSayInAFrozenFlow) {
  constexpr int length = 1600;
  Simulation simulation = lifted(
      "lattice = D2Q9; size = 1600,20; origin = 0,0.5; y_min = wall; y_max = wall; omega = 1;"
      "velocity_x = 6*0.03*y/20*(1-y/20); frozen_flow = yes; scalar_diffusivity = 0.02;"
      "scalar = cos(2*pi*x/1600)");
  const Field flow = simulation.state().clone();
  const auto log_of_amplitude = [&] {
    simulation.run(10001);
    const Field values = simulation.scalar();
    std::array<double, 2> sums{};
    for (std::size_t node = 0; node < values.nodes(); ++node) {
      const double phase = two_pi * static_cast<double>(node % length) / length;
      sums[0] += values[0][node] * std::cos(phase);
      sums[1] += values[0][node] * std::sin(phase);
    }
    return std::log(std::hypot(sums[0], sums[1]));
  };
  const double first = log_of_amplitude();
  const double dispersion = (first - log_of_amplitude()) / (10001 * std::pow(two_pi / length, 2));
  EXPECT_NEAR(shown("ratio", dispersion / (0.02 * (1.0 + (900.0 / 210.0)))), 1.0, 0.02);
  EXPECT_EQ(difference(simulation.state(), flow), 0.0);
  EXPECT_EQ(all_warnings(simulation), "");
}

TEST_F(Transport, ConductsBetweenCylindersToSecondOrder) {
  std::vector<double> errors;
  for (const int n : {16, 32, 64, 128}) {
    const Simulation simulation = ran(
        text("lattice = D2Q9; domain = -1.13:1.12,-1.1:1.15; dx = {}; dt = {:.17g}; viscosity = 1;"
             "surface = (sqrt(x^2+y^2)-0.4)*(1-sqrt(x^2+y^2)); frozen_flow = yes;"
             "scalar_diffusivity = 1; scalar_wall = x^2+y^2<0.5",
             1.0 / n, 0.25 / (n * n)),
        3 * n * n);
    errors.push_back(scalar_error(
        simulation, [](double x, double y) { return std::log(std::hypot(x, y)) / std::log(0.4); }));
    EXPECT_NEAR(reported(simulation, "scalar_flux/walls"), 0.0, 1e-6);
  }
  // Each grid cuts the circles in its own way, so the order scatters from one to the next.
  EXPECT_GT(std::log2(errors[0] / errors[3]) / 3.0, 2.0);
  EXPECT_GT(std::log2(errors[2] / errors[3]), 1.9);
}

// Stokes's second problem: T = exp(-k x) sin(w t - k x), with w = 2 D k^2.
TEST_F(Transport, FollowsAValueThatChangesInTime) {
  const Simulation simulation =
      ran("lattice = D2Q9; size = 120,3; origin = 0.5,0; faces = wall; omega = 1;"
          "scalar_diffusivity = 0.1; scalar_x_min = sin(0.002*t); scalar = -exp(-x/10)*sin(x/10)",
          1000);
  EXPECT_LT(
      scalar_error(simulation,
                   [](double x, double) { return std::exp(-x / 10) * std::sin(2 - (x / 10)); }),
      1e-3);
}

// What a stream takes out is what came in, and what the source has added.
TEST_F(Transport, BalancesItsFluxesWithTheSource) {
  const Simulation simulation =
      ran("lattice = D3Q19; size = 30,9,8; dx = 0.5; dt = 2; viscosity = 0.01; faces = wall;"
          "x_min = inlet; x_max = outlet; velocity_x = 0.008; scalar_diffusivity = 0.005;"
          "scalar = 300; scalar_source = 0.001; scalar_y_min = 305; scalar_wall = 290;"
          "solid = abs(x-6)<1 && y<2 && z<2",
          6000);
  double leaving = 0.0;
  for (const auto& [place, flux] : simulation.results().scalar_flux) leaving += shown(place, flux);
  const double volume = ((30 * 9 * 8) - (3 * 4 * 4)) * 0.125;
  EXPECT_NEAR(leaving / (0.001 * volume), 1.0, 1e-5);
  EXPECT_NEAR(reported(simulation, "scalar_flux/x_max") / reported(simulation, "flow_rate/x_max"),
              301.0, 3.0);
}

TEST_F(Transport, BalancesItsFluxesInAFrozenFlow) {
  const Simulation simulation =
      ran("lattice = D2Q9; size = 48,16; omega = 1.6; faces = wall; x_min = inlet; x_max = outlet;"
          "velocity_x = 0.05*(y+0.5)*(15.5-y)/64; frozen_flow = yes; scalar_diffusivity = 0.05;"
          "scalar = 300; scalar_y_min = 310; until_steady = 1e-9; steps = 20000");
  const double gained =
      reported(simulation, "scalar_flux/x_min") + reported(simulation, "scalar_flux/x_max");
  EXPECT_NEAR(gained / reported(simulation, "scalar_flux/y_min"), -1.0, 1e-8);
}

// The cell Peclet number is about 300, at which the values ring, but must not grow.
TEST_F(Transport, StaysBoundedBesideAHotBodyAtASmallDiffusivity) {
  const Field values =
      ran("lattice = D2Q9; size = 160,64; omega = 1.8; faces = wall; x_min = inlet; x_max = outlet;"
          "velocity_x = 0.05; surface = sqrt((x-40)^2+(y-30.3)^2)-7.2; scalar_diffusivity = 3e-4;"
          "scalar_wall = 1; scalar_x_min = y>50",
          8000)
          .scalar();
  EXPECT_THAT(std::vector(values[0].begin(), values[0].end()),
              testing::Each(testing::DoubleNear(0.5, 0.8)));
}

TEST_F(Transport, RestartsConvectionFromItsFields) {
  Simulation original =
      ran("lattice = D2Q9; size = 96,48; origin = 0.5,0.5; y_min = wall; y_max = wall;"
          "viscosity = 0.02; scalar_diffusivity = 0.028; buoyancy = 0,1e-4; scalar_y_min = 0.5;"
          "scalar_y_max = -0.5; scalar = 0.5-y/48+0.1*sin(pi*y/48)*cos(pi*x/48); output = at.h5",
          3000);
  Simulation plain = lifted("input = at.h5; method = equilibrium");
  Simulation smooth = lifted("input = at.h5");
  EXPECT_EQ(all_warnings(smooth), "");
  for (Simulation* simulation : {&original, &plain, &smooth}) simulation->run(200);
  EXPECT_LT(shown("flow", difference(smooth.fields(), original.fields()) /
                              difference(plain.fields(), original.fields())),
            1e-3);
  EXPECT_LT(shown("scalar", difference(smooth.scalar(), original.scalar()) /
                                difference(plain.scalar(), original.scalar())),
            1e-3);
}

TEST_F(Transport, RestartsADyeInADecayingFlowFromItsFields) {
  Simulation original =
      ran("lattice = D2Q9; size = 64,64; omega = 1.7; velocity_x = 0.04*sin(2*pi*y/64);"
          "velocity_y = 0.03*cos(2*pi*x/64); scalar_diffusivity = 0.02; scalar = sin(2*pi*x/64);"
          "output = at.h5",
          500);
  Simulation plain = lifted("input = at.h5; method = equilibrium");
  Simulation smooth = lifted("input = at.h5");
  EXPECT_EQ(all_warnings(smooth), "");
  for (Simulation* simulation : {&original, &plain, &smooth}) simulation->run(200);
  EXPECT_LT(shown("scalar", difference(smooth.scalar(), original.scalar()) /
                                difference(plain.scalar(), original.scalar())),
            1e-3);
}

}  // namespace
}  // namespace enskog::test
