// Runs that would give a wrong answer in silence, and the remedies that their warnings name.

#include "simulation/cases.hpp"

namespace enskog::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

using Checks = InFolder;
using Outlets = InFolder;

const std::string plane = "lattice = D2Q9; origin = 0.5,0.5; method = equilibrium;";
const std::string channel = plane + "faces = wall; x_min = inlet; x_max = outlet;";

/// The setting that a warning recommends, from "`name` value".
std::string advised(const Simulation& simulation, const std::string& words,
                    const std::string& name) {
  const std::string opening = text("{} `{}` ", words, name);
  const std::string warnings = all_warnings(simulation);
  const std::size_t start = warnings.find(opening);
  EXPECT_NE(start, std::string::npos) << warnings;
  return text(";{} = {:.12g};", name, std::stod(warnings.substr(start + opening.size())));
}

TEST_F(Checks, AnAbsolutePressureIsToldTheAmbientOne) {
  const std::string slit =
      "lattice = D2Q9; size = 100,10; dx = 1e-4; dt = 1e-4; viscosity = 1e-5; faces = wall;"
      "reference_density = 1000; x_min = outlet; x_max = outlet; method = equilibrium;"
      "outlet_pressure = x < 1e-4 ? 101326 : 101325;";
  const Simulation mended = ran(slit + advised(ran(slit, 0), "give", "ambient_pressure"), 20000);
  EXPECT_EQ(all_warnings(mended), "");
  // The mean speed in a slit is h^2 dp / (12 mu L).
  EXPECT_NEAR(mended.results().mean_velocity[0], 1e-6 / (12 * 0.01 * 0.01), 5e-6);
}

TEST_F(Checks, TheLevelOfThePressureCountsUnderEachEquilibrium) {
  const std::string slit = plane +
                           "size = 30,10; omega = 1; faces = wall; x_min = outlet; x_max = outlet; "
                           "collision = trt; outlet_pressure = x < 1 ? 5.001 : 5;";
  for (const char* model :
       {"equilibrium = linear", "equilibrium = incompressible; precision = single"}) {
    const Simulation heavy = ran(slit + model, 3000);
    const Simulation mended = ran(slit + model + advised(heavy, "give", "ambient_pressure"), 3000);
    EXPECT_EQ(all_warnings(mended), "");
    EXPECT_NEAR(mended.results().permeability.value_or(NAN), 100.5 / 12, 0.002) << model;
  }
  EXPECT_EQ(all_warnings(ran(slit + "equilibrium = incompressible", 0)), "");
  EXPECT_THAT([&] { ran(slit + "ambient_pressure = 101325", 1); },
              is_refused("give an `ambient_pressure` near it"));
}

TEST_F(Checks, AnOutletWhosePressureRisesIsToldOfTheDensity) {
  const std::string flow = channel +
                           "size = 30,10; viscosity = 0.2; inlet_velocity_x = 0.01; "
                           "outlet_pressure = 0.15*min(t/3000, 1);";
  const Simulation compressed = ran(flow + "end_time = 4000");
  EXPECT_THAT(all_warnings(compressed), HasSubstr("it follows `outlet_pressure`"));
  const Simulation mended = ran(flow + "end_time = 4000" + advised(compressed, "take", "dt"));
  EXPECT_EQ(all_warnings(mended), "");
  EXPECT_NEAR(reported(mended, "flow_rate/x_max"), 0.1, 0.003);
}

TEST_F(Checks, APermeabilityThatOmegaDecidesNamesTrt) {
  const std::string slit =
      plane + "size = 4,10; y_min = wall; y_max = wall; acceleration = 1e-6,0;";
  EXPECT_THAT(all_warnings(ran(slit + "viscosity = 2", 4000)), HasSubstr("Take `collision` trt"));
  const Simulation mended = ran(slit + "viscosity = 2; collision = trt", 4000);
  EXPECT_NEAR(mended.results().permeability.value_or(NAN), 100.5 / 12, 1e-6);
  EXPECT_EQ(all_warnings(mended), "");
  for (const int steps : {0, 10, 4000})
    EXPECT_EQ(all_warnings(ran(slit + "omega = 1.8", steps)), "");
}

TEST_F(Checks, ALongChannelIsToldOfItsDensity) {
  const std::string flow = channel + "size = 400,20; inlet_velocity_x = 0.4*y/20*(1-y/20);";
  const Simulation compressed = ran(flow + "omega = 1", 10000);
  EXPECT_THAT(all_warnings(compressed),
              AllOf(HasSubstr("density ranges"), HasSubstr("`equilibrium` incompressible")));
  EXPECT_EQ(all_warnings(ran(flow + "omega = 1; equilibrium = incompressible", 10000)), "");

  const Simulation mended =
      ran(flow + "viscosity = 1/6; probe = 390,10" + advised(compressed, "take", "dt"), 40000);
  EXPECT_EQ(all_warnings(mended), "");
  EXPECT_NEAR(mended.results().probes[0].velocity[0], 0.1, 0.003);
}

TEST_F(Checks, AFastBoundaryIsNamedBeforeAnyStep) {
  const std::string box = "size = 60,20; viscosity = 0.2; steps = 1000;";
  for (const auto& [settings, words] : std::vector<std::pair<std::string, std::string>>{
           {channel + "inlet_velocity_x = 2", "3.46 on the inlet"},
           {channel + "inlet_velocity_x = t / 1000", "1.73 on the inlet"},
           {plane + "faces = wall; wall_velocity_x = y > 19.9", "1.73 on the moving wall"},
           {plane + "surface = hypot(x-30,y-10) - 5; wall_velocity_x = (10-y)/5;"
                    "wall_velocity_y = (x-30)/5",
            "1.73 on the moving wall"}}) {
    const Simulation start = lifted(box + settings);
    EXPECT_THAT(all_warnings(start), HasSubstr("the Mach number reaches " + words)) << settings;
    EXPECT_EQ(all_warnings(lifted(box + settings + advised(start, "take", "dt"))), "") << settings;
  }
}

TEST_F(Checks, AFlowThatAForceSpeedsUpIsNamedWithItsPlace) {
  const std::string slit = plane + "size = 4,21; y_min = wall; y_max = wall; viscosity = 0.1;";
  EXPECT_THAT(all_warnings(ran(slit + "acceleration = 4e-4,0", 6000)),
              AllOf(HasSubstr("the Mach number reaches"), HasSubstr("10.5")));
  EXPECT_EQ(all_warnings(ran(slit + "acceleration = 2e-4,0", 6000)), "");
}

TEST_F(Checks, ATallColumnUnderGravityIsToldOfItsDensity) {
  const std::string tank =
      plane + "size = 6,100; faces = wall; viscosity = 0.1; acceleration = 0,-1e-3;";
  const Simulation compressed = ran(tank, 1000);
  EXPECT_THAT(all_warnings(compressed), HasSubstr("density ranges"));
  EXPECT_EQ(all_warnings(ran(tank + advised(compressed, "take", "dt"), 1000)), "");
}

TEST_F(Checks, SuctionThroughAnInletIsNamed) {
  const std::string pulse = channel +
                            "size = 100,30; viscosity = 0.01;"
                            "inlet_velocity_x = 0.2*y/30*(1-y/30)*sin(2*pi*t/20000);";
  EXPECT_THAT([&] { ran(pulse, 35000); },
              fails_with(Error::Kind::numerical, "reversed at the inlet `x_min`"));
  EXPECT_THAT(all_warnings(ran(pulse + "collision = trt", 15000)),
              HasSubstr("the flow reverses at the inlet `x_min`"));
  EXPECT_EQ(all_warnings(ran(pulse + "viscosity = 0.02", 20000)), "");
}

TEST_F(Checks, AnOutletThatCutsAnEddyIsNamed) {
  const std::string step = channel +
                           "viscosity = 0.01; solid = x < 10 && y < 12;"
                           "inlet_velocity_x = 0.08*min(t/1000, 1)*max((y-12)*(24-y)/36, 0);";
  EXPECT_THAT(all_warnings(ran(step + "size = 26,24", 8000)),
              AllOf(HasSubstr("reverses at the outlet `x_max`"), HasSubstr("downstream")));
  EXPECT_EQ(all_warnings(ran(step + "size = 140,24", 8000)), "");
}

const std::string junction =
    plane +
    "size = 100,20; viscosity = 0.0025; solid = y < 10 && (x < 15 || x > 25); y_min = inlet;"
    "y_max = wall; x_min = outlet; x_max = outlet; outlet_pressure = 0;"
    "inlet_velocity_y = 1e-4*min(t/5000, 1);";

/// The branches are 20 and 80 long, so Poiseuille's law divides the flow 4 to 1. The wider junction
/// shortens both a little: by one spacing, it makes that 4.16.
double split_of(const Simulation& simulation) {
  return reported(simulation, "flow_rate/x_min") / reported(simulation, "flow_rate/x_max");
}

TEST_F(Outlets, DivideAFlowAlikeAtAnyOmega) {
  for (const char* collision : {"trt", "regularized"}) {
    for (const double dt : {0.7, 1.0}) {
      const Simulation simulation =
          ran(text("{}collision = {}; dt = {}", junction, collision, dt), std::llround(6e4 / dt));
      EXPECT_NEAR(split_of(simulation), 4.16, 0.06) << collision << ' ' << dt;
      EXPECT_EQ(all_warnings(simulation), "");
    }
  }
}

TEST_F(Outlets, UnderTheRippleOfBgkNameTheOtherOperators) {
  for (const double dt : {0.7, 1.0}) {
    const Simulation simulation = ran(text("{}dt = {}", junction, dt), std::llround(6e4 / dt));
    EXPECT_NEAR(split_of(simulation), 4.16, 0.8) << dt;
    EXPECT_THAT(all_warnings(simulation), HasSubstr("`collision` trt or regularized")) << dt;
  }
}

TEST_F(Outlets, AreHydrostaticUnlessAFormulaSaysOtherwise) {
  const std::string flow = channel +
                           "collision = trt; size = 60,20; omega = 1.2; acceleration = 0,-2e-4;"
                           "inlet_velocity_x = 0.04*y/20*(1-y/20);";
  Case description = case_of(flow);
  for (int j = 0; j < 20; ++j) description.probe.push_back({59.5, j + 0.5});
  Simulation simulation(MPI_COMM_WORLD, description);
  simulation.run(20000);
  for (const Results::Probe& probe : simulation.results().probes) {
    const double y = probe.position[1] / 20;
    EXPECT_NEAR(probe.velocity[0], 0.04 * y * (1 - y), 1e-4) << y;
  }
  EXPECT_EQ(all_warnings(simulation), "");
  EXPECT_THAT(all_warnings(ran(flow + "outlet_pressure = 0", 5000)),
              HasSubstr("leave `outlet_pressure` out"));
}

TEST_F(Outlets, HoldTheirPressureInAFastStream) {
  const Simulation simulation =
      ran(plane +
              "size = 60,8; x_min = inlet; x_max = outlet; omega = 1.99; collision = regularized;"
              "velocity_x = 0.08; outlet_pressure = 101325.002; ambient_pressure = 101325;"
              "probe = 60,4",
          30000);
  EXPECT_NEAR(simulation.results().probes[0].pressure - 101325, 0.002, 1e-7);
}

TEST_F(Outlets, OfATankAtRestLetNothingFlow) {
  const Simulation simulation =
      ran(plane +
              "size = 20,30; faces = wall; y_max = outlet; x_max = outlet; omega = 1.2;"
              "acceleration = 0,-1e-4",
          4000);
  // A uniform pressure would drive about g h^3 / nu.
  EXPECT_NEAR(reported(simulation, "flow_rate/x_max"), 0.0, 1e-5);
  EXPECT_EQ(all_warnings(simulation), "");
}

}  // namespace
}  // namespace enskog::test
