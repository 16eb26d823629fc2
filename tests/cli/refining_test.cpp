#include <algorithm>
#include <cmath>
#include <iostream>
#include <sstream>
#include <utility>

#include "cli/program.hpp"

namespace enskog::test {
namespace {

/// A Taylor-Green vortex with its pressure, in a box of side 2 pi, with a viscosity of 0.05.
constexpr const char* vortex =
    "lattice = D2Q9\nviscosity = 0.05\n"
    "velocity-x = -cos(x)*sin(y)\nvelocity-y = sin(x)*cos(y)\n";
constexpr double viscosity = 0.05;
constexpr double fine_dt = 0.001;

std::string grid(int n, int dt_ratio) {
  const std::string size = std::to_string(n);
  const std::string dt = "(0.001*" + std::to_string(dt_ratio) + ")";
  return " --size " + size + "," + size + " --dx 2*pi/" + size + " --dt '" + dt +
         "' --density '1 - 0.75*(" + dt + "/dx)^2*(cos(2*x) + cos(2*y))' ";
}

class Refining : public Program {
 protected:
  /// Of the kinetic energy against the analytic decay.
  struct Errors {
    /// The largest relative error of the loss in one step, over the first 20 steps.
    double initial_layer = 0.0;
    /// The largest relative error of the energy itself.
    double decay = 0.0;
  };

  Errors follow(const std::string& start, int steps) {
    succeed(2,
            "run " + start + " --history h.csv --history-every 1 --steps " + std::to_string(steps));
    std::string table = read("h.csv");
    std::replace(table.begin(), table.end(), ',', ' ');
    std::istringstream rows(table.substr(table.find('\n')));
    Errors errors;
    double latest = 0.0;
    int step = 0;
    double time = 0.0;
    double mass = 0.0;
    double energy = 0.0;
    double enstrophy = 0.0;
    while (rows >> step >> time >> mass >> energy >> enstrophy) {
      const double before = std::exchange(latest, energy);
      const double exact = 0.25 * std::exp(-4.0 * viscosity * time);
      errors.decay = std::max(errors.decay, std::abs((energy / exact) - 1.0));
      if (step == 0 || step > 20) continue;
      const double loss = std::log(before / energy) / (4.0 * viscosity * fine_dt);
      errors.initial_layer = std::max(errors.initial_layer, std::abs(loss - 1.0));
    }
    EXPECT_EQ(step, steps);
    std::cout << start << ": layer " << errors.initial_layer << ", decay " << errors.decay << '\n';
    return errors;
  }
};

TEST_F(Refining, ACoarseVortexSeedsAFineOneWithoutAnInitialLayer) {
  write("vortex.ini", vortex);
  succeed(1, "lift vortex.ini" + grid(64, 4) + "--method equilibrium --output coarse.h5");
  const Errors refined = follow("--input coarse.h5 --refine 2", 1000);
  const Errors native = follow("vortex.ini" + grid(128, 1), 1000);
  const Errors unlifted = follow("--input coarse.h5 --refine 2 --method equilibrium", 20);
  EXPECT_LT(refined.decay, 2.0 * native.decay);
  EXPECT_LT(native.decay, 1e-3);
  EXPECT_LT(refined.initial_layer, 0.01);
  EXPECT_GT(unlifted.initial_layer, 0.5);
}

}  // namespace
}  // namespace enskog::test
