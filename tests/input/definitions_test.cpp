// Files that are read rightly only if the less used parts of their formats' definitions are
// followed. Those from ENSKOG_REFERENCE_DIR/misread hold one wave, or one drawing, on 16 x 12
// nodes.

#include <cmath>
#include <numbers>

#include "input/reading.hpp"
#include "support/reference.hpp"

namespace enskog::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr Index3 sheet{16, 12, 1};
constexpr VelocitySet d3q19 = VelocitySet::d3q19;

class Definitions : public testing::Test {
 protected:
  void SetUp() override {
    if (!reference_file("")) GTEST_SKIP() << "ENSKOG_REFERENCE_DIR is not set";
  }
  static std::string at(const std::string& name) {
    return reference_file("misread").value_or("") / name;
  }
};

using Tables = Scratch;

Contents contents_of(const InputOptions& options) {
  return Input(MPI_COMM_WORLD, options).contents();
}

void expect_wave(const Read& input, double tolerance) {
  ASSERT_EQ(input.grid.size(), sheet);
  for (std::size_t node = 0; node < input.fields.nodes(); ++node) {
    if (!input.walls.solid.empty() && input.walls.solid[node] != 0) continue;
    const Index3 at = input.grid.local().position(node);
    ASSERT_NEAR(input.fields[1][node], 0.03 * std::sin(std::numbers::pi * at[1] / 6), tolerance);
    ASSERT_NEAR(input.fields[2][node], 0.02 * std::cos(std::numbers::pi * at[0] / 8), tolerance);
  }
}

void expect_drawing(const std::string& file, const std::string& rule) {
  SCOPED_TRACE(file);
  const Read input = read({.solid_from = file, .solid_where = rule});
  ASSERT_EQ(input.grid.size(), sheet);
  for (std::size_t node = 0; node < input.fields.nodes(); ++node) {
    const Index3 at = input.grid.local().position(node);
    ASSERT_EQ(input.walls.solid[node], at[0] >= 3 && at[0] < 7 && at[1] >= 2 && at[1] < 5);
  }
}

bool reads_tiff(const std::string& file) {
  try {
    open_arrays(file);
  } catch (const Error& error) {
    return std::string(error.what()).find("this build of Enskog lacks") == std::string::npos;
  }
  return true;
}

TEST_F(Definitions, PicturesAreWhatAViewerShows) {
  if (!reads_tiff(at("rgbx.tif"))) GTEST_SKIP() << "libtiff is missing";
  for (const char* name : {"white_is_zero.tif", "orientation4.tif", "rgbx.tif", "empty_tag.tif"})
    expect_drawing(at(name), "v<128");
  expect_drawing(at("float_rgb.tif"), "abs(v-0.4)<1e-7");
  EXPECT_THAT(contents_of({.solid_from = at("white_is_zero.tif")}).notes,
              Contains(HasSubstr("the grey level that a viewer shows")));
}

TEST_F(Definitions, PagesAreSlicesTimesOrChannels) {
  if (!reads_tiff(at("rgbx.tif"))) GTEST_SKIP() << "libtiff is missing";
  const Index3 stack{16, 12, 6};
  EXPECT_EQ(contents_of({.solid_from = at("truncate.tif")}).size, stack);
  expect_refusal({.solid_from = at("two_times.tif"), .lattice = d3q19}, "holds 2 frames");
  EXPECT_EQ(contents_of({.solid_from = at("two_times.tif"), .frame = "1"}).size, stack);
  expect_refusal({.solid_from = at("imagej_two_channels.tif")}, "/channel0, /channel1");
  EXPECT_EQ(contents_of({.solid_from = at("imagej_two_channels.tif:/channel1")}).size, sheet);
}

TEST_F(Definitions, TablesAndLegacyFilesHoldTheWave) {
  for (const char* name : {"insight.vec", "fortran_exponent.dat", "bracket_components.csv",
                           "one_component_name.vtk"}) {
    SCOPED_TRACE(name);
    expect_wave(read({.input = at(name)}), 1e-8);
  }
}

TEST_F(Definitions, CoordinatesInMillimetresAreScaledAsAdvised) {
  EXPECT_THAT(warnings_of({.input = at("insight.vec")}),
              Contains(HasSubstr("give `length_unit` 0.001")));
  const Contents scaled = contents_of({.input = at("insight.vec"), .length_unit = 1e-3});
  EXPECT_THAT(scaled.warnings, IsEmpty());
  EXPECT_EQ(scaled.spacing, 1e-3);
}

TEST_F(Definitions, ARangeOfTheUnpackedTypeIsInUnpackedUnits) {
  expect_wave(read({.input = at("valid_range.nc")}), 1e-5);
}

TEST_F(Definitions, ADepthCountsDownward) {
  // The flow is free of divergence if w points up and the depth down.
  const auto file = open_arrays(at("depth_down.nc"));
  const Numbers w = read_table(*file, file->array("/w"));
  const Read input = read({.input = at("depth_down.nc")});
  for (std::size_t node = 0; node < input.fields.nodes(); ++node) {
    const Index3 place = input.grid.local().position(node);
    ASSERT_EQ(input.fields[2][node], w[(16 * (15 - place[1])) + place[0]]);
  }
  EXPECT_EQ(contents_of({.input = at("depth_down.nc")}).origin, (Vector3{0, -15, 0}));
}

TEST_F(Definitions, ReplacedVectorsAreNoWalls) {
  const Contents contents = contents_of({.input = at("openpiv_023.txt")});
  EXPECT_FALSE(contents.solid);
  EXPECT_THAT(contents.notes, Contains(HasSubstr("the 3 rows that its mask marks")));
  EXPECT_EQ(solid_count(read({.input = at("openpiv_023.txt"), .solid_from = "mask"})), 3.0);
}

TEST_F(Definitions, HiddenPointsAreMissing) {
  expect_refusal({.input = at("blanked.vti")}, "or missing");
  const Read input = read({.input = at("blanked.vti"), .missing = Missing::solid});
  EXPECT_EQ(solid_count(input), 16.0);
  expect_wave(input, 1e-15);
}

TEST_F(Definitions, AVtkhdfImageHasItsGrid) {
  expect_wave(read({.input = at("image.vtkhdf"), .velocity_from = ":/velocity"}), 1e-15);
  const Contents contents = contents_of({.input = at("image.vtkhdf")});
  EXPECT_EQ(contents.spacing, 0.01);
  EXPECT_EQ(contents.origin, (Vector3{1, 2, 0}));
}

TEST_F(Definitions, BareNumbersHaveXSlowest) {
  const Read input = read({.solid_from = at("palabos_geometry.dat"), .size = sheet});
  for (std::size_t node = 0; node < input.fields.nodes(); ++node) {
    const Index3 place = input.grid.local().position(node);
    ASSERT_EQ(input.walls.solid[node],
              place[0] >= 3 && place[0] < 7 && place[1] >= 2 && place[1] < 5);
  }
}

TEST_F(Tables, OfBareNumbersInRowsAreAMatrix) {
  std::string matrix;
  for (int y = 0; y < plane[1]; ++y) {
    for (int x = 0; x < plane[0]; ++x) matrix += text("{} ", density(0, {x, y, 0}));
    matrix += "\r\n";
  }
  put_bytes("a.txt", matrix);
  expect_clean({.density_from = at("a.txt"), .equilibrium = Equilibrium::diffusion, .size = plane});
}

/// A flow along x that rests in the row y = 0. The last column holds `marks` by the row.
std::string marked_table(const char* name, const std::array<int, plane[1]>& marks) {
  std::string table = text("x,y,u,v,{}\n", name);
  for (int y = 0; y < plane[1]; ++y) {
    for (int x = 0; x < plane[0]; ++x) table += text("{},{},{},0,{}\n", x, y, 0.01 * y, marks[y]);
  }
  return table;
}

TEST_F(Tables, WhoseMarkedRowsRestHaveWalls) {
  put_bytes("a.csv", marked_table("mask", {1, 0, 0, 0, 0}));
  EXPECT_EQ(solid_count(read({.input = at("a.csv")})), 7.0);
}

TEST_F(Tables, MayNumberComponentsInBrackets) {
  std::string table = "x,y,rho [kg/(m m m)],U[0],U[1]\n";
  for (int x = 0; x < plane[0]; ++x) {
    for (int y = 0; y < plane[1]; ++y) {
      table += text("{},{},{},{:.10f},{:.10f}\n", x, y, density(0, {x, y, 0}),
                    velocity(0, {x, y, 0}), velocity(1, {x, y, 0}));
    }
  }
  put_bytes("a.csv", table);
  expect_clean({.input = at("a.csv")});
  // Each read scans the rows, so a rank's part must be one read.
  EXPECT_EQ(Slabs(whole({4096, 4096, 4096}), open_arrays(at("a.csv"))->slab_limit()).size(), 1U);
}

TEST_F(Tables, MarkBoundaryNodesByOpenWhere) {
  put_bytes("a.csv", marked_table("kind", {2, 1, 1, 1, 3}));
  const Read input = read(
      {.input = at("a.csv"), .solid_from = "kind", .solid_where = "v!=1", .open_where = "v==3"});
  ASSERT_EQ(input.walls.open.size(), input.fields.nodes());
  for (std::size_t node = 0; node < input.fields.nodes(); ++node) {
    const Index3 place = input.grid.local().position(node);
    EXPECT_EQ(input.walls.solid[node], place[1] == 0);
    EXPECT_EQ(input.walls.open[node], place[1] == 4);
  }
  expect_refusal({.input = at("a.csv"), .open_where = "v==3"}, "`open_where` needs an array");
}

}  // namespace
}  // namespace enskog::test
