// Diffusion on a ring: finite differences solve the PDE on the left half, and the LBM runs on the
// right. The PDE knows only densities, so before each step the populations that stream into the
// LBM's half are lifted from them. The error is the distance from an LBM run on the whole ring.
//
//     hybrid [FOLDER]     saves the coefficients, and the errors as hybrid.csv, in FOLDER

#include <mpi.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <enskog/enskog.hpp>
#include <exception>
#include <filesystem>
#include <fstream>
#include <numbers>
#include <vector>

namespace {

using Values = std::vector<double>;

constexpr int nodes = 200;
constexpr int half = nodes / 2;
constexpr int steps = 1000;
/// Beyond this order the PDE's own error, about 1e-7, is the larger.
constexpr int highest_order = 3;
/// The LBM's grid reaches this far into the PDE's half: one node to lift, and its stencil.
constexpr int margin = 4;
constexpr enskog::Model model{.lattice = enskog::VelocitySet::d1q3,
                              .equilibrium = enskog::Equilibrium::diffusion,
                              .omega = 1.4};

int on_ring(int x) { return (x + nodes) % nodes; }

enskog::Lattice line(int length) {
  return {enskog::Decomposition(MPI_COMM_SELF, 1, {length, 1, 1}), model};
}

enskog::Field section(const Values& density, int first, int length) {
  enskog::Field fields(1, length);
  for (int x = 0; x < length; ++x) fields[0][x] = density[on_ring(first + x)];
  return fields;
}

/// The density at x after one step. The two coefficients are those of the LBM's own slow mode, so
/// that the difference between the two models does not hide the error of coupling them.
double pde_step(const Values& density, int x) {
  constexpr double omega = model.omega;
  constexpr double diffusivity = (2.0 - omega) / (3.0 * omega);
  constexpr double correction =
      diffusivity * ((diffusivity * (1.0 + (1.0 / (2.0 - omega)) - (2.0 / omega))) +
                     ((1.0 - omega) / (omega * omega)));
  const auto curvature = [&](int at) {
    return density[on_ring(at - 1)] - (2.0 * density[on_ring(at)]) + density[on_ring(at + 1)];
  };
  return density[x] + (diffusivity * curvature(x)) +
         (correction * (curvature(x - 1) - (2.0 * curvature(x)) + curvature(x + 1)));
}

/// `start` is a state of the whole ring, and `density` is its density.
Values run_hybrid(const enskog::Field& start, Values density, const enskog::LiftOptions& coupling) {
  constexpr int length = half + (2 * margin);
  enskog::Lattice lattice = line(length);
  enskog::Field state(start.components(), length);
  for (int i = 0; i < state.components(); ++i) {
    std::copy_n(&start[i][half], half, &state[i][margin]);
  }
  for (int step = 0; step < steps; ++step) {
    const enskog::Field lifted =
        enskog::lift(lattice, section(density, half - margin, length), coupling).state;
    for (int i = 0; i < state.components(); ++i) {
      for (const int outside : {margin - 1, margin + half}) state[i][outside] = lifted[i][outside];
    }
    lattice.step(state);

    const enskog::Field right = enskog::restrict(lattice, state);
    Values next(nodes);
    for (int x = 0; x < half; ++x) {
      next[x] = pde_step(density, x);
      next[half + x] = right[0][margin + x];
    }
    density = next;
  }
  return density;
}

/// Fits once, on the initial density, and saves; a long simulation would only load.
enskog::LiftOptions coupling_of_order(int order, const Values& density,
                                      const std::filesystem::path& folder) {
  if (order == 0) return {.method = enskog::Method::equilibrium};
  const std::filesystem::path file = folder / ("hybrid-" + std::to_string(order) + ".h5");
  enskog::Lattice lattice = line(nodes);
  const enskog::Expansion expansion =
      enskog::fit(lattice, section(density, 0, nodes),
                  {.order = order, .cr_order = 6, .fit_on = enskog::FitOn::input});
  enskog::save_coefficients(MPI_COMM_SELF, file, expansion, model);
  return {.coefficients = enskog::load_coefficients(MPI_COMM_SELF, file, model)};
}

/// Returns whether each order beat the one before.
bool compare_orders(const std::filesystem::path& folder) {
  Values density(nodes);
  for (int x = 0; x < nodes; ++x) {
    density[x] = std::exp(2.0 * std::sin((2.0 * std::numbers::pi * x / nodes) + 0.7));
  }
  enskog::Lattice ring = line(nodes);
  const enskog::Field start =
      enskog::lift(ring, section(density, 0, nodes), {.tolerance = 1e-9}).state;
  enskog::Field whole = start.clone();
  ring.advance(whole, steps);
  const enskog::Field expected = enskog::restrict(ring, whole);

  std::filesystem::create_directories(folder);
  std::ofstream table(folder / "hybrid.csv");
  table.exceptions(std::ios::failbit | std::ios::badbit);
  table << "order,x,error\n";
  std::printf("order   density error at the interfaces after %d steps\n", steps);
  bool falls = true;
  double last = INFINITY;
  for (int order = 0; order <= highest_order; ++order) {
    const Values found = run_hybrid(start, density, coupling_of_order(order, density, folder));
    const auto error = [&](int x) { return std::abs(found[x] - expected[0][x]); };
    for (int x = 0; x < nodes; ++x) table << order << ',' << x << ',' << error(x) << '\n';
    const double worst = std::max({error(0), error(half - 1), error(half), error(nodes - 1)});
    std::printf("%5d   %.2e%s\n", order, worst, order == 0 ? "   (the equilibrium)" : "");
    falls = falls && worst < last;
    last = worst;
  }
  return falls;
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  bool passed = true;
  try {
    // 200 nodes are work for one rank.
    if (rank == 0) passed = compare_orders(argc > 1 ? argv[1] : ".");
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    passed = false;
  }
  MPI_Finalize();
  return passed ? 0 : 1;
}
