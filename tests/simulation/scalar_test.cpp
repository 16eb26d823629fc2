// A carried scalar on any number of ranks: its bits, its files and its refusals.

#include "io/native/resume.hpp"
#include "simulation/cases.hpp"

namespace enskog::test {
namespace {

using Scalar = InFolder;
using testing::HasSubstr;

/// Has every kind of condition.
std::string busy_case(int dimension) {
  return text(
      "{}; omega = 1.5; x_min = inlet; x_max = outlet; y_min = wall; y_max = slip; density = 1;"
      "velocity_x = 0.03; wall_velocity_x = 0.01; surface = sqrt((x-12)^2+(y-8.3)^2)-3.1;"
      "acceleration_x = 1e-6*y; scalar_diffusivity = 0.03; scalar = sin(y/3)+cos(x/5+z);"
      "scalar_y_min = sin(t/9); scalar_source = 1e-3*cos(x+t/7); method = equilibrium;",
      dimension == 2 ? "lattice = D2Q9; size = 37,21; buoyancy = 1e-4,2e-4; scalar_wall = x/9"
                     : "lattice = D3Q19; size = 23,17,11; buoyancy = 1e-4,0,2e-4");
}

/// The largest difference from the same nodes of a field of the whole grid.
double difference_from_whole(const Decomposition& grid, const Field& own, const Field& whole) {
  return difference(own, sampled(grid, own.components(), [&](int k, const Index3& at) {
                      return whole[k][Box{{}, grid.size()}.index(at[0], at[1], at[2])];
                    }));
}

std::string refusal(const std::string& settings) {
  try {
    ran(settings);
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

TEST_F(Scalar, HasTheSameBitsOnAnyRanksAndCuts) {
  const int ranks = size_of(MPI_COMM_WORLD);
  for (const int d : {2, 3}) {
    lifted(busy_case(d)).save("start.h5");
    for (const std::string more :
         {"", "precision = single;", "buoyancy = 0,0,0; frozen_flow = yes;"}) {
      Simulation alone = Simulation(MPI_COMM_SELF, case_of(more + "input = start.h5"));
      alone.run(7);
      alone.run(30);
      for (const std::string& parts : {std::string(), text("parts = {},1,1", ranks)}) {
        const Simulation shared = ran(text("{}input = start.h5; {}", more, parts), 37);
        const Decomposition& grid = shared.lattice().decomposition();
        EXPECT_EQ(difference_from_whole(grid, shared.scalar(), alone.scalar()), 0.0) << more;
        EXPECT_EQ(difference_from_whole(grid, shared.state(), alone.state()), 0.0) << more;
      }
    }
  }
}

TEST_F(Scalar, ResumesWithTheSameBits) {
  for (const std::string precision : {"double", "single"}) {
    const std::string settings =
        text("{0}precision = {1}; average_from = 3; checkpoint = {1}.h5; resume = yes;",
             busy_case(2), precision);
    const Simulation whole = ran(settings + "steps = 60; checkpoint = whole.h5; resume = no");
    ran(settings + "steps = 25");
    const Simulation resumed = ran(settings + "steps = 60");
    EXPECT_EQ(difference(resumed.scalar(), whole.scalar()), 0.0);
    EXPECT_EQ(difference(resumed.state(), whole.state()), 0.0);
    EXPECT_EQ(resumed.results().force, whole.results().force);
    const Decomposition& grid = whole.lattice().decomposition();
    const auto sum_in = [&](const std::string& file) {
      return read_own_field(file, "/average/scalar_sum", grid, 1).value_or(Field());
    };
    EXPECT_EQ(sum_in("whole.h5").components(), 1);
    EXPECT_EQ(difference(sum_in(precision + ".h5"), sum_in("whole.h5")), 0.0);
    EXPECT_THAT(refusal(settings + "steps = 70; scalar = x"), HasSubstr("another scalar"));
    EXPECT_THAT(refusal(settings + "steps = 70; scalar_wall = 2"), HasSubstr("its scalar"));
  }
}

TEST_F(Scalar, DoesNotDependOnAnOffset) {
  const auto with_offset = [](double offset) {
    Field values = ran(text("{0}scalar = {1}+5*sin(y/3); scalar_y_min = {1}+5; scalar_wall = {1};"
                            "scalar_reference = {1}",
                            busy_case(2), offset),
                       200)
                       .scalar();
    for (double& value : values[0]) value -= value == 0.0 ? 0.0 : offset;
    return values;
  };
  EXPECT_LT(difference(with_offset(300.0), with_offset(0.0)), 1e-12);
}

TEST_F(Scalar, JoinsAFlowThatHasItsStateAndLeavesItAsItIs) {
  const std::string flow =
      "lattice = D2Q9; size = 37,21; omega = 1.5; velocity_x = 0.03*sin(2*pi*y/21);";
  lifted(flow).save("flow.h5");
  const Simulation dyed =
      ran("input = flow.h5; scalar_diffusivity = 0.05; scalar = 2+sin(2*pi*x/37); output = dyed.h5;"
          "probe = 0,0",
          20);
  EXPECT_EQ(all_warnings(dyed), "");
  EXPECT_EQ(difference(dyed.state(), ran("input = flow.h5", 20).state()), 0.0);
  EXPECT_NEAR(reported(dyed, "scalar_total"), 2.0 * 37 * 21, 1e-9);
  EXPECT_NEAR(reported(dyed, "probes/0/scalar"), 2.0, 0.01);
  const Decomposition& grid = dyed.lattice().decomposition();
  EXPECT_EQ(read_own_header("flow.h5", grid).number("format_version"), 1.0);
  EXPECT_EQ(read_own_header("dyed.h5", grid).number("format_version"), 4.0);
  const Simulation read = lifted(flow + "scalar_diffusivity = 0.1; scalar_from = dyed.h5:/scalar");
  EXPECT_LT(difference(read.scalar(), dyed.scalar()), 1e-14);
}

TEST_F(Scalar, IsRefinedAndResampledWithTheFlow) {
  lifted(
      "lattice = D2Q9; size = 24,16; omega = 1.5; scalar_diffusivity = 0.05;"
      "scalar = 7+sin(2*pi*x/24)")
      .save("coarse.h5");
  for (const std::string finer : {"refine = 2", "resample = yes; size = 48,32; dt = 0.25"}) {
    const Simulation fine = lifted("input = coarse.h5; " + finer);
    const Field exact = sampled(fine.lattice().decomposition(), 1, [&](int, const Index3& at) {
      return 7.0 + std::sin(two_pi * fine.units().position({1.0 * at[0], 0.0, 0.0})[0] / 24);
    });
    EXPECT_LT(difference(fine.scalar(), exact), 1e-3) << finer;
  }
}

TEST_F(Scalar, IsExtrapolatedToNodesThatASurfaceUncovers) {
  lifted(
      "lattice = D2Q9; size = 24,16; omega = 1.5; faces = wall; scalar_diffusivity = 0.05;"
      "scalar = 300+x/10; surface = sqrt((x-11.3)^2+(y-7.4)^2)-4.2")
      .save("before.h5");
  for (const std::string change : {"refine = 2", "resample = yes; size = 36,24; dt = 0.5",
                                   "surface = sqrt((x-11.3)^2+(y-7.4)^2)-3.6"}) {
    const Simulation after = lifted("input = before.h5; " + change);
    const Decomposition& grid = after.lattice().decomposition();
    const Field exact = sampled(grid, 1, [&](int, const Index3& at) {
      const Index3 own = at - grid.local().offset;
      if (after.lattice().solid()[grid.local().index(own[0], own[1], own[2])] != 0) return 0.0;
      return 300.0 + (after.units().position({1.0 * at[0], 0.0, 0.0})[0] / 10.0);
    });
    EXPECT_LT(difference(after.scalar(), exact), 1e-9) << change;
  }
}

TEST_F(Scalar, NamesWhatItCannotDo) {
  const std::string flow = "lattice = D2Q9; size = 24,16; omega = 1.5; steps = 20;";
  const std::string dyed = flow + "scalar_diffusivity = 0.05;";
  EXPECT_THAT(refusal(flow + "scalar = x"), HasSubstr("`scalar` needs `scalar_diffusivity`"));
  EXPECT_THAT(refusal(dyed + "equilibrium = diffusion; density = 1"), HasSubstr("`frozen_flow`"));
  EXPECT_THAT(refusal(dyed + "mirror = x"), HasSubstr("`mirror`"));
  EXPECT_THAT(refusal(dyed + "buoyancy = 0,1e-5; frozen_flow = yes"), HasSubstr("`buoyancy`"));
  EXPECT_THAT(refusal(dyed + "faces = wall; scalar_y_max = sqrt(5-t)"),
              HasSubstr("`scalar_y_max` is nan"));
  EXPECT_THAT(all_warnings(ran(dyed + "scalar_x_min = 1; scalar_wall = 1; scalar_reference = 1")),
              testing::AllOf(HasSubstr("`scalar_x_min` has no effect"),
                             HasSubstr("`scalar_wall` has no effect"),
                             HasSubstr("`scalar_reference` has no effect")));
  EXPECT_THAT(all_warnings(ran(dyed + "velocity_x = 0.05; scalar_diffusivity = 0.001")),
              HasSubstr("cell Peclet number is 50"));
  ran(dyed + "output = dyed.h5");
  Simulation saved = simulation_of("input = dyed.h5; output = other.h5");
  EXPECT_THAT([&] { saved.export_to("lbmpy"); },
              testing::ThrowsMessage<Error>(HasSubstr("a state with a scalar")));
}

}  // namespace
}  // namespace enskog::test
