// A body force that varies in space and time.

#include <iostream>
#include <numbers>

#include "simulation/cases.hpp"

namespace enskog::test {
namespace {

using VaryingForce = InFolder;

/// |a - b| / |b| over those components.
double relative_error(const Field& a, const Field& b, int first, int end) {
  std::array<double, 2> sums{};
  for (int k = first; k < end; ++k) {
    for (std::size_t node = 0; node < a.nodes(); ++node) {
      sums[0] += std::pow(a[k][node] - b[k][node], 2);
      sums[1] += std::pow(b[k][node], 2);
    }
  }
  sum(MPI_COMM_WORLD, sums);
  const double error = std::sqrt(sums[0] / sums[1]);
  if (rank_of(MPI_COMM_WORLD) == 0) std::cout << "relative error: " << error << '\n';
  return error;
}

// du/dt = G cos(w t) + nu u'' from rest, between walls H apart, as a series of sines.
TEST_F(VaryingForce, GivesWomersleysFlow) {
  constexpr double height = 0.041;
  constexpr double viscosity = 5e-5;
  constexpr double w = two_pi / 1.5;  // a Womersley number of 5.9
  Simulation simulation = simulation_of(
      "lattice = D2Q9; size = 5,41; dx = 0.001; dt = 0.001; viscosity = 5e-5; y_min = wall;"
      "y_max = wall; acceleration_x = 0.1*cos(2*pi*t/1.5)");
  for (const std::int64_t steps : {375, 750, 600}) {
    simulation.run(steps);
    const double t = simulation.time();
    const Field exact =
        sampled(simulation.lattice().decomposition(), 3, [&](int k, const Index3& at) {
          double u = 0.0;
          for (int n = 1; n < 400 && k == 1; n += 2) {
            const double wave = n * std::numbers::pi / height;
            const double rate = viscosity * wave * wave;
            u += 0.4 / (wave * height) * std::sin(wave * 0.001 * (at[1] + 0.5)) *
                 ((rate * (std::cos(w * t) - std::exp(-rate * t))) + (w * std::sin(w * t))) /
                 ((rate * rate) + (w * w));
          }
          return u;
        });
    EXPECT_LT(relative_error(simulation.fields(), exact, 1, 3), 0.004);
  }
  EXPECT_EQ(all_warnings(simulation), "");
}

TEST_F(VaryingForce, IsGuosForceForEveryModel) {
  for (Model model : all_models(1.6)) {
    if (field_count(model) == 1) continue;
    const int d = dimension(model.lattice);
    const Decomposition grid(MPI_COMM_WORLD, d, {19, d > 1 ? 9 : 1, d > 2 ? 5 : 1});
    const Walls walls = walls_where(grid, [&](const Index3& at) {
      return model.collision != Collision::cumulant && d > 1 && at == Index3{4, 3, 0};
    });
    const Field start = sampled(grid, 1 + d, [](int k, const Index3& at) {
      return (k == 0 ? 1.0 : 0.03) + (0.01 * noise(1, k, at));
    });
    const auto after_steps = [&](const Model& its, const Boundaries& boundaries) {
      Lattice lattice(grid, its, walls, boundaries);
      Field state = lift(lattice, start, {.method = Method::equilibrium}).state;
      lattice.advance(state, 21);
      return restrict(lattice, state);
    };
    Boundaries varying;
    Model shared = model;
    for (int a = 0; a < d; ++a) {
      model.acceleration[a] = 3e-6 * (a + 1);
      shared.acceleration[a] = 1e-6 * (a + 1);
      varying.acceleration[a] = {[a](const Vector3&, double) { return 2e-6 * (a + 1); }, a > 0,
                                 a == 1};
    }
    // The two starts differ by g^2. The cumulant operator's own source differs in the third
    // moments, which shows beside a wall.
    EXPECT_LT(difference(after_steps(shared, varying), after_steps(model, {})),
              model.collision == Collision::cumulant ? 2e-8 : 1e-10)
        << describe(model);
  }
}

const std::string tunnel =
    "lattice = D2Q9; size = 43,22; omega = 1.99; collision = regularized; x_min = inlet;"
    "x_max = outlet; y_min = slip; y_max = slip; velocity_x = 0.05; density = 1;"
    "surface = hypot(x-14.2, y-10.3)-4; method = equilibrium;";

TEST_F(VaryingForce, MeetsOutletsAndBodiesAsTheUniformOneDoes) {
  const Simulation uniform = ran(tunnel + "acceleration = 1e-5,0", 60);
  const Simulation varying = ran(tunnel + "acceleration_x = 1e-5+0*x", 60);
  EXPECT_LT(difference(varying.fields(), uniform.fields()), 1e-10);
  EXPECT_NEAR(varying.results().force[0], uniform.results().force[0], 1e-10);
  EXPECT_EQ(difference(ran(tunnel + "acceleration_x = 1e-5", 60).state(), uniform.state()), 0.0);
}

TEST_F(VaryingForce, IsBalancedByThePressureIfItIsAGradient) {
  Simulation simulation = lifted(
      "lattice = D2Q9; size = 47,38; omega = 1.2; equilibrium = incompressible;"
      "acceleration_x = 1e-5*sin(2*pi*x/lx); acceleration_y = 2e-5*cos(2*pi*y/ly)*(1+t)");
  const Field exact = sampled(simulation.lattice().decomposition(), 3, [](int k, const Index3& at) {
    const double pressure =
        (-47e-5 * std::cos(two_pi * at[0] / 47)) + (76e-5 * std::sin(two_pi * at[1] / 38));
    return k == 0 ? 1.0 + (3.0 * pressure / two_pi) : 0.0;
  });
  EXPECT_LT(difference(simulation.fields(), exact), 1e-10);
}

const std::string stirred =
    "lattice = D2Q9; size = 45,37; omega = 1.7; dx = 0.5; dt = 0.25;"
    "acceleration_x = 4e-4*sin(2*pi*y/ly+t/20); acceleration_y = 3e-4*cos(2*pi*x/lx);";

TEST_F(VaryingForce, IsKnownToLifting) {
  Simulation run = ran(stirred + "output = run.h5", 200);
  run.save("run.h5");
  const auto error_of = [&](const std::string& method) {
    return difference(lifted("input = run.h5; method = " + method).state(), run.state());
  };
  const double share = error_of("auto; tolerance = 1e-5") / error_of("equilibrium");
  EXPECT_LT(share, 2e-5);
}

TEST_F(VaryingForce, GoesOnWithTheSameBitsFromAFileOfAnyRanks) {
  std::vector<double> values(std::size_t{45} * 37);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = 1e-4 * std::sin(0.1 * k);
  for (const std::string precision : {"double", "single"}) {
    Case description = case_of(
        text("{}density = 1; method = equilibrium; solid = hypot(x-9, y-8)<3; precision = {}",
             stirred, precision));
    description.acceleration_y = NodeArray{values.data(), {45, 37, 1}, {1, 45, 0}};
    Simulation whole(MPI_COMM_WORLD, description);
    whole.run(30);
    if (rank_of(MPI_COMM_WORLD) == 0) {
      Simulation alone(MPI_COMM_SELF, description);
      alone.run(11);
      alone.save("part.h5");
    }
    MPI_Barrier(MPI_COMM_WORLD);
    const Simulation rest = ran("input = part.h5; precision = " + precision, 19);
    EXPECT_EQ(difference(rest.state(), whole.state()), 0.0) << precision;
    EXPECT_EQ(all_warnings(rest), "");
    EXPECT_THAT([] { lifted("input = part.h5; refine = 2"); },
                is_refused("fits only its own grid"));
    EXPECT_FALSE(
        ran("input = part.h5; acceleration = 0,0", 1).lattice().boundaries().accelerates());
  }
}

TEST_F(VaryingForce, ResumesOnlyUnderTheSameForce) {
  const std::string run =
      stirred + "resume = true; output = out.h5; checkpoint = at.h5; steps = 20;";
  ran(stirred, 9).save("at.h5");
  EXPECT_THAT([&] { simulation_of(run + "acceleration_y = 1e-4*t").run(); },
              is_refused("its acceleration is not this case's"));
  Simulation resumed = simulation_of(run);
  resumed.run();
  EXPECT_EQ(difference(resumed.state(), ran(stirred, 20).state()), 0.0);
}

TEST_F(VaryingForce, NamesItsMistakes) {
  for (const auto& [settings, message] : std::vector<std::pair<std::string, std::string>>{
           {"acceleration = 0,0", "both set the body force"},
           {"acceleration_z = t", "no such axis"},
           {"acceleration_x = 1/(x-20)", "`acceleration_x`"},
           {"acceleration_x = 1e-5*sqrt(1-t*(x>20))", "`acceleration_x`"}}) {
    const std::string all = stirred + settings;
    EXPECT_THAT([&] { ran(all, 10); }, is_refused(message)) << settings;
  }
  EXPECT_THAT([] { ran(stirred + "output = a.h5", 1).export_to("lbmpy"); },
              is_refused("a force that varies"));
}

}  // namespace
}  // namespace enskog::test
