// The method `automatic` on seeded flows: every lattice, equilibrium and operator, omega from 0.55
// to 1.99, 16 to 128 nodes per wavelength, and speeds up to 0.1, some with walls. The factors of
// the estimate were chosen on seeds below 8000, so these start there. ENSKOG_SWEEP sets how many
// there are.

#include <gmock/gmock.h>

#include <iostream>
#include <string>

#include "lifting/cases.hpp"

namespace enskog::test {
namespace {

/// A box with a ball in it and a moving lid, periodic along x, run from rest.
Case stirred_box(const Model& model, const Index3& size, double speed, int steps) {
  const int d = dimension(model.lattice);
  const Decomposition grid(MPI_COMM_SELF, d, size);
  const Level body = ball({0.4 * size[0], 0.55 * size[1], 0.47 * (size[2] - 1)}, 0.2 * size[1]);
  Boundaries boundaries{.faces = {Face::periodic, Face::periodic, Face::wall, Face::wall}};
  boundaries.wall_velocity = [=](const Vector3& at, double /*time*/) {
    return Vector3{at[1] > size[1] - 1 ? speed : 0.0, 0.0, 0.0};
  };
  boundaries.surface = surface_of(body);
  auto lattice = std::make_unique<Lattice>(grid, model, solid_inside(grid, body), boundaries);
  const Field start = at_rest(*lattice);
  return {std::move(lattice), start, steps};
}

/// Calls visit(flow, seed) for this rank's share of the flows, and returns how many there were on
/// all ranks. A run that blows up is no reference; few may.
template <class Visit>
double sweep(unsigned first_seed, unsigned usual_count, Visit visit, bool some_walls = false) {
  const char* wanted = std::getenv("ENSKOG_SWEEP");
  const unsigned count = wanted != nullptr ? std::stoul(wanted) : usual_count;
  double skipped = 0.0;
  for (unsigned k = rank_of(MPI_COMM_WORLD); k < count; k += size_of(MPI_COMM_WORLD)) {
    const unsigned seed = first_seed + k;
    const auto uniform = [&](int draw) { return 0.5 + (0.5 * noise(seed, draw, {})); };
    constexpr std::array omegas{0.55, 0.7, 1.0, 1.3, 1.6, 1.8, 1.9, 1.95, 1.99};
    const std::vector<Model> models =
        all_models(omegas[static_cast<std::size_t>(uniform(0) * omegas.size())]);
    const Model& model = models[(seed * 31) % models.size()];
    const int d = dimension(model.lattice);
    const auto n = static_cast<int>(16.0 * std::pow(8.0, uniform(1)));
    const Index3 size{d == 3 ? std::min(n, 40) : n, d == 1 ? 1 : (d == 2 ? n + 3 : 19),
                      d == 3 ? 16 : 1};

    // The run outlasts its own initial layer.
    const double odd_rate = 1.0 / (0.5 + (model.magic / ((1.0 / model.omega) - 0.5)));
    const double kept =
        std::max(std::abs(1.0 - model.omega),
                 model.collision == Collision::trt ? std::abs(1.0 - odd_rate) : 0.0);
    const auto steps = static_cast<int>(std::clamp(-14.0 / std::log(kept), 30.0, 1200.0));
    const double speed = 0.01 + (0.09 * uniform(2));
    const bool has_walls = some_walls && !is_linear(model) && d > 1 && uniform(3) < 0.5;
    Case flow = has_walls ? stirred_box(model, size, speed, std::max(steps, 200))
                          : wave_case(model, size, speed, steps, seed, MPI_COMM_SELF);
    const StateNorms norm = norms(*flow.lattice, flow.reference);
    if (!(norm.nonequilibrium < 0.1 * norm.whole)) {
      skipped += 1.0;
      continue;
    }
    SCOPED_TRACE(text("seed {}: {} on {}", seed, describe(model), size_text(size, d)));
    visit(flow, seed);
  }
  skipped = sum(MPI_COMM_WORLD, skipped);
  if (rank_of(MPI_COMM_WORLD) == 0) std::cout << skipped << " of " << count << " runs blew up\n";
  EXPECT_LE(skipped, 0.1 * count);
  return count - skipped;
}

/// Counts the estimates that are within a factor of 3 of the error.
class Estimates {
 public:
  void add(const Case& flow, const Lifted& lifted, unsigned seed) {
    const double ratio = lifted.report.error_estimate.value_or(NAN) / flow.error(lifted);
    if (ratio >= 1.0 / 3.0 && ratio <= 3.0) {
      honest_ += 1.0;
    } else {
      std::cout << text("seed {}, {}: the estimate is {:.2g} times the error of {:.2g}\n", seed,
                        describe(flow.lattice->model()), ratio, flow.error(lifted));
    }
  }

  /// A method that is right for 95% of all flows can be right for only 88% of a sample of 50.
  void expect_mostly_right(double flows) const {
    const double honest = sum(MPI_COMM_WORLD, honest_);
    if (rank_of(MPI_COMM_WORLD) == 0) {
      std::cout << honest << " of " << flows << " estimates are within a factor of 3\n";
    }
    constexpr double wanted = 0.95;
    EXPECT_GE(honest / flows, wanted - (2.0 * std::sqrt(wanted * (1.0 - wanted) / flows)));
  }

 private:
  double honest_ = 0.0;
};

TEST(Sweep, IsAsGoodAsFirstOrderAndKnowsItsError) {
  Estimates estimates;
  estimates.expect_mostly_right(sweep(
      8000, 40,
      [&](const Case& flow, unsigned seed) {
        const Lifted lifted = lift(*flow.lattice, flow.fields);
        estimates.add(flow, lifted, seed);
        // Where no order helps, a few nodes take one all the same, and move E in its fifth digit.
        EXPECT_LE(flow.error(lifted), flow.error(first_order) * (1.0 + 1e-4));
        if (!flow.lattice->solid().empty()) return;
        EXPECT_EQ(lifted.report.warnings.empty(),
                  lifted.report.error_estimate.value_or(NAN) <= 1e-4);
      },
      true));
}

TEST(Sweep, KnowsTheErrorOfAWrongValue) {
  Estimates estimates;
  estimates.expect_mostly_right(sweep(9000, 24, [&](Case& flow, unsigned seed) {
    const Index3& size = flow.lattice->decomposition().size();
    add_flaw(flow, {size[0] / 2, size[1] / 2, size[2] / 2},
             std::pow(10.0, -3.0 + noise(seed, 5, {})));
    estimates.add(flow, lift(*flow.lattice, flow.fields), seed);
  }));
}

TEST(Sweep, NoiseIsNotMagnifiedAndGetsAWarning) {
  sweep(0, 24, [](Case& flow, unsigned seed) {
    // In a flow with a shock, the shock may outweigh the noise.
    const bool is_resolved = flow.error(LiftOptions{}) < 0.1;
    const double amplitude = std::pow(10.0, -3.0 - (seed % 3));
    for (int k = 0; k < flow.fields.components(); ++k) {
      for_each_node(flow.lattice->decomposition(), [&](std::size_t node, const Index3& at) {
        flow.fields[k][node] += amplitude * noise(seed, k, at);
      });
    }
    const Lifted lifted = lift(*flow.lattice, flow.fields);
    EXPECT_LE(flow.error(lifted), 2.5 * flow.error(first_order));
    EXPECT_THAT(lifted.report.warnings, testing::SizeIs(1));
    if (amplitude > 5e-4 && is_resolved) {
      EXPECT_THAT(lifted.report.warnings, testing::ElementsAre(testing::HasSubstr("noise")));
    }
  });
}

}  // namespace
}  // namespace enskog::test
