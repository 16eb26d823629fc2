// Degenerate fields, grids and walls, and bad input.

#include "lifting/cases.hpp"
#include "support/errors.hpp"

namespace enskog::test {
namespace {

const std::array<LiftOptions, 5> every_method{{{},
                                               {.method = Method::ce},
                                               {.method = Method::cr},
                                               {.method = Method::nce},
                                               {.method = Method::nce, .fit_on = FitOn::input}}};

TEST(EdgeCases, AUniformFlowIsItsEquilibrium) {
  for (const Model& model : {Model{.omega = 1.9}, Model{VelocitySet::d2q5, Equilibrium::linear}}) {
    const auto lattice = periodic(model, {13, 10, 1});
    for (const double speed : {0.0, 0.07}) {
      const Field fields = sampled(lattice->decomposition(), 3,
                                   [&](int k, const Index3&) { return k == 0 ? 1.2 : speed / k; });
      const Field expected = lift(*lattice, fields, {.method = Method::equilibrium}).state;
      for (const LiftOptions& options : every_method) {
        const Lifted lifted = lift(*lattice, fields, options);
        EXPECT_LT(largest_difference(MPI_COMM_WORLD, lifted.state, expected), 1e-14);
        EXPECT_THAT(lifted.report.warnings, testing::IsEmpty());
      }
    }
  }
}

TEST(EdgeCases, AGridSmallerThanTheStencilIsOneTileOfALargerOne) {
  const Model model{VelocitySet::d2q9, Equilibrium::linear, Collision::bgk, 1.2};
  const auto tile = periodic(model, {3, 4, 1});
  const auto tiled = periodic(model, {15, 16, 1}, MPI_COMM_SELF);
  const auto formula = [](int k, const Index3& at) {
    return (k == 0 ? 1.0 : 0.0) + (1e-3 * noise(1, k, {at[0] % 3, at[1] % 4, 0}));
  };
  for (const LiftOptions& options :
       {LiftOptions{.method = Method::ce, .order = 8}, LiftOptions{.method = Method::nce},
        LiftOptions{.method = Method::cr, .cr_order = 0}}) {
    const Field large = lift(*tiled, sampled(tiled->decomposition(), 3, formula), options).state;
    const Field expected = sampled(tile->decomposition(), 9, [&](int i, const Index3& at) {
      return large[i][at[0] + (15 * at[1])];
    });
    const Field found = lift(*tile, sampled(tile->decomposition(), 3, formula), options).state;
    EXPECT_LT(largest_difference(MPI_COMM_WORLD, found, expected), 1e-11);
  }
}

/// A channel in the lowest rows of a tall grid, so that most ranks have no fluid.
std::unique_ptr<Lattice> buried_channel(MPI_Comm comm) {
  const Decomposition grid(comm, 2, {14, 83, 1});
  return std::make_unique<Lattice>(
      grid, Model{.omega = 1.2, .acceleration = {1e-5, 0.0, 0.0}},
      walls_where(grid, [](const Index3& at) { return at[1] == 0 || at[1] > 18; }));
}

TEST(EdgeCases, SolidNodesAreNeverReadEvenOnARankFullOfThem) {
  auto lattice = buried_channel(MPI_COMM_WORLD);
  const Field rest = at_rest(*lattice);
  Case flow(std::move(lattice), rest, 300);
  for (std::size_t node = 0; node < flow.fields.nodes(); ++node) {
    for (int k = 0; k < 3 && flow.lattice->solid()[node] != 0; ++k) flow.fields[k][node] = NAN;
  }
  for (const LiftOptions& options : every_method) {
    const Lifted lifted = lift(*flow.lattice, flow.fields, options);
    const bool uses_stencils = options.method == Method::ce || options.method == Method::nce;
    EXPECT_LT(flow.error(lifted), uses_stencils ? 0.1 : 1e-3);
    if (uses_stencils) {
      EXPECT_THAT(lifted.report.warnings, testing::Contains(testing::HasSubstr("fall back")));
    }
  }
}

TEST(EdgeCases, BadFieldsAreRefusedOnEveryRank) {
  const auto lattice = periodic({}, {9, 8, 1});
  const auto lifting = [&](int component, double value) {
    return [&, component, value] {
      lift(*lattice, sampled(lattice->decomposition(), 3, [&](int k, const Index3& at) {
        return k == component && at == Index3{7, 6, 0} ? value : 0.01;
      }));
    };
  };
  EXPECT_THAT(lifting(0, 0.0), is_refused("the density is 0 at node (7, 6)"));
  EXPECT_THAT(lifting(2, INFINITY), is_refused("the velocity is inf at node (7, 6)"));
  EXPECT_THAT([&] { lift(*lattice, Field(2, 5)); }, is_refused("must have 3 components"));
  EXPECT_THAT([&] { lift(*lattice, at_rest(*lattice), {.method = Method::ce, .order = 2}); },
              is_refused("only order 1"));
}

}  // namespace
}  // namespace enskog::test
