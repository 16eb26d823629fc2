// A case that is given by its physics, and what is said of settings that are not used.

#include <numbers>

#include "model/properties.hpp"
#include "simulation/cases.hpp"

namespace enskog::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

using Physics = InFolder;
using Advice = InFolder;

const std::string duct =
    "lattice = D2Q9; domain = -0.1:0.3, 0:0.15; length = 0.1; resolution = 10; speed = 2;"
    "reynolds = 20; faces = wall; method = equilibrium;";

/// The case with these members as the lines of a case file, and the others on the command line.
Simulation with_case_file(const std::string& file, const std::string& line) {
  Case description = case_of(file + ";" + line);
  const Case explicit_part = case_of(line);
  for (const Setting& setting : case_settings()) {
    if (is_given(description, setting) && !is_given(explicit_part, setting))
      description.defaults.emplace(setting.name);
  }
  return {MPI_COMM_WORLD, description};
}

/// The number that follows these words in a message.
std::string number_after(const std::string& message, const std::string& words) {
  const std::size_t start = message.find(words);
  if (start == std::string::npos) return "missing";
  return text("{:.12g}", std::stod(message.substr(start + words.size())));
}

TEST_F(Physics, GivesTheGridTheUnitsAndTheSteps) {
  Simulation simulation = simulation_of(duct + "end_time = 0.01");
  simulation.run();
  const Units& units = simulation.units();
  const double dt = 0.1 * 0.01 / (2 * std::numbers::sqrt3);
  EXPECT_THAT(simulation.lattice().decomposition().size(), ElementsAre(40, 15, 1));
  EXPECT_DOUBLE_EQ(units.dx, 0.01);
  EXPECT_DOUBLE_EQ(units.origin[0], -0.095);
  EXPECT_DOUBLE_EQ(units.origin[1], 0.005);
  EXPECT_DOUBLE_EQ(units.dt, dt);
  EXPECT_NEAR(transport_coefficient(simulation.model()) * units.viscosity(), 0.01, 1e-15);
  EXPECT_EQ(simulation.step(), 35);
  EXPECT_NEAR(reported(simulation, "reynolds"), 20.0, 1e-12);
  EXPECT_NEAR(reported(simulation, "mach"), 0.1, 1e-15);
  EXPECT_EQ(all_warnings(simulation), "");
}

TEST_F(Physics, TooManyOrTooFewGivensAreNamed) {
  const std::string box = "lattice = D2Q9; size = 8,8;";
  for (const auto& [settings, message] : std::vector<std::pair<std::string, std::string>>{
           {duct + "dx = 0.01", "`dx` and `resolution` both"},
           {duct + "viscosity = 1", "`viscosity` and `reynolds` both"},
           {duct + "dt = 1; mach = 0.1", "`dt` and `mach` both"},
           {duct + "steps = 1; end_time = 1", "`steps` and `end_time` both"},
           {duct + "size = 40,15", "`domain`, `size` and `resolution` are one too many"},
           {duct + "origin = 0,0", "`origin` and `domain` both"},
           {duct + "domain = 0:1", "takes 2 ranges"},
           {duct + "domain = 0:1,1:0", "must rise"},
           {duct + "domain = 0:1e-4,0:1", "check the units"},
           {box + "omega = 1; domain = 0:1,0:2", "one spacing"},
           {box + "omega = 1; resolution = 4", "`length` is missing"},
           {box + "omega = 1; mach = 0.1", "`speed` is missing"},
           {box + "reynolds = 10; speed = 1", "needs `length`"},
           {"lattice = D2Q9; omega = 1; domain = 0:1,0:1", "needs a spacing"}}) {
    EXPECT_THAT([given = settings] { simulation_of(given); }, is_refused(message)) << settings;
  }
}

TEST_F(Physics, TheCommandLineReplacesItsAlternativeInTheCaseFile) {
  Simulation simulation =
      with_case_file(duct + "end_time = 1", "size = 80,30; dt = 1e-4; viscosity = 0.02; steps = 3");
  simulation.run();
  EXPECT_DOUBLE_EQ(simulation.units().dx, 0.005);
  EXPECT_EQ(simulation.step(), 3);
  EXPECT_NEAR(reported(simulation, "reynolds"), 10.0, 1e-12);
  EXPECT_EQ(all_warnings(simulation), "");
}

TEST_F(Physics, AStateGoesOnUnderItsCaseFileOrASpeed) {
  const double dt = ran(duct + "refine = 2; output = a.h5", 10).units().dt;
  for (const std::string& file : {duct + "mach = 0.1", std::string("speed = 7")}) {
    Simulation later = with_case_file(file, text("input = a.h5; end_time = {:.17g}", 25 * dt));
    later.run();
    EXPECT_FALSE(later.lift_report()) << file;
    EXPECT_EQ(later.step(), 25);
    EXPECT_EQ(all_warnings(later), "");
  }
  EXPECT_THAT([] { simulation_of("input = a.h5; end_time = 0"); }, is_refused("give a later one"));
}

TEST_F(Physics, AWallThatMustMoveIsNamed) {
  EXPECT_THAT(all_warnings(lifted(duct + "domain = 0:0.4,0:0.154")),
              HasSubstr("`y_max` moves from 0.154 to 0.15"));
}

TEST_F(Advice, OnOmegaWorksWhenFollowed) {
  const std::string fast = duct + "reynolds = 1000;";
  const std::string warning = all_warnings(lifted(fast));
  for (const std::string& remedy :
       {std::string("collision = cumulant"), std::string("smagorinsky = 0.17"),
        "resolution = " + number_after(warning, "`resolution` ")})
    EXPECT_EQ(all_warnings(lifted(fast + remedy)), "") << remedy;

  const std::string slow = duct + "reynolds = 0.01;";
  const Simulation mended =
      lifted(slow + "mach = " + number_after(all_warnings(lifted(slow)), "`mach` "));
  EXPECT_NEAR(mended.model().omega, 1.0, 0.03);
  EXPECT_EQ(all_warnings(mended), "");
}

const std::string shear =
    "lattice = D2Q9; omega = 1.2; size = 12,10; velocity_x = 0.01*sin(2*pi*y/ly);";

TEST_F(Advice, WhateverIsNotUsedIsNamed) {
  ran(shear + "solid = x == 3 and y == 0; output = a.h5", 1);
  for (const auto& [start, name, value] : std::vector<std::array<std::string, 3>>{
           {"input = a.h5", "refine_scaling", "acoustic"},
           {"input = a.h5", "solid_where", "v>0"},
           {"input = a.h5", "wall_velocity_from", "/velocity"},
           {"input = a.h5", "output", "x.png"},
           {"input = a.h5; density = 1", "density_from", "/density"},
           {"input = a.h5; solid = y < 1", "solid_from", "/solid"},
           {shear, "surface_scale", "1e-3"},
           {shear, "surface_inside", "fluid"},
           {shear, "length", "3"},
           {shear, "frame", "last"},
           {shear + "x_min = wall; x_max = wall; y_min = wall; y_max = wall", "faces", "slip"},
           {"lattice = D1Q3; diffusivity = 0.1; size = 20; density = 1", "speed", "2"}}) {
    EXPECT_THAT(all_warnings(ran(text("{};{} = {}", start, name, value), 0)),
                HasSubstr("`" + name + "`"));
  }
}

TEST_F(Advice, AReferenceDensityOnASavedStateKeepsTheFlow) {
  ran(shear + "x_min = outlet; x_max = outlet; density = 1.001; output = a.h5", 5);
  const Simulation plain = ran("input = a.h5; method = ce", 20);
  const Simulation water = ran("input = a.h5; method = ce; reference_density = 1000", 20);
  EXPECT_LT(difference(water.state(), plain.state()), 1e-5);
  EXPECT_NEAR(water.results().mass / plain.results().mass, 1000.0, 1e-2);
  EXPECT_THAT(all_warnings(water), HasSubstr("1000 times as large"));
}

TEST_F(Advice, AFilesDensityFarFromTheReferenceIsNamed) {
  ran(shear + "density = 1000; output = a.h5", 0);
  const std::string start = "input = a.h5; density_from = /density;";
  const Simulation mended =
      lifted(start + "reference_density = " +
             number_after(all_warnings(lifted(start)), "`reference_density` "));
  EXPECT_NEAR(mended.state()[0][0], 4.0 / 9.0, 1e-3);
  EXPECT_EQ(all_warnings(mended), "");
}

TEST_F(Advice, ATryAtADyeIsToldWhatIsPossible) {
  const std::string dye =
      "lattice = D2Q5; size = 9,8; diffusivity = 0.1; density = 1; velocity_x = 0.005;";
  EXPECT_THAT(all_warnings(lifted(dye + "equilibrium = linear")),
              HasSubstr("`scalar_diffusivity`"));
  EXPECT_THAT([&] { lifted(dye); }, is_refused("`scalar_diffusivity`"));
}

TEST_F(Advice, SolidNodesRefuseAVelocityThatChangesAtAnyTime) {
  const std::string box = "lattice = D2Q9; omega = 1; size = 20,16; wall_velocity_x = ";
  for (const std::string drive :
       {"(t>50)*(t<500)", "(abs(t-300) < 2 ? 1 : 0)", "min(1, max(0, t-1e9))",
        "(floor(t/1e9) ? 1 : 2)", "not(t > 1e9 and x > 3)", "sign(t+1)", "-t^2"}) {
    const std::string lid = text("{}0.01*(y>14)*{};", box, drive);
    EXPECT_THAT([&] { lifted(lid + "solid = y<1 or y>14"); }, is_refused("changes in time"))
        << drive;
    EXPECT_NO_THROW(lifted(lid + "faces = wall; solid = y<3")) << drive;
  }
  EXPECT_NO_THROW(lifted(box + "t > 50 ? 0.01*(y>14) : 0; faces = wall; solid = y<3"));
}

}  // namespace
}  // namespace enskog::test
