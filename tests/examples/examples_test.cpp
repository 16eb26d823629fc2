// Each case file in examples/, run by the program, against mathematics or published figures.

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>

#include "cli/program.hpp"
#include "support/reference.hpp"

namespace enskog::test {
namespace {

using Table = std::vector<std::vector<double>>;

/// The numbers that each line starts with; lines that start with none are left out.
Table parse(std::string text) {
  std::ranges::replace(text, ',', ' ');
  std::ranges::replace(text, 'O', '0');  // a slip in the transcription of Ghia's tables
  std::istringstream lines(text);
  Table table;
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    std::vector<double> row{std::istream_iterator<double>(words), {}};
    if (!row.empty()) table.push_back(std::move(row));
  }
  return table;
}

/// Unlike std::max, it keeps a NaN.
double larger(double a, double b) { return std::isnan(a) || a > b ? a : b; }

/// The columns of a history.
enum Column { step, time, mass, energy, enstrophy };

std::string example(const std::string& name) { return " '" ENSKOG_EXAMPLES "/" + name + ".ini' "; }

class Example : public Program {
 protected:
  /// No example may warn.
  void run_quietly(int ranks, const std::string& arguments) {
    const Outcome outcome = succeed(ranks, arguments);
    EXPECT_EQ(occurrences(outcome.err, "warning"), 0) << arguments << '\n' << outcome.err;
  }

  Table history(const std::string& arguments) {
    run_quietly(2, "run " + arguments + " --history history.csv");
    return parse(read("history.csv"));
  }

  /// A key of the report of `enskog compare`.
  double compared(const std::string& a, const std::string& b, const std::string& key) {
    run_quietly(1, "compare " + a + " " + b + " --report compared.json");
    const double value = number("compared.json", key);
    std::cout << a << " against " << b << ": " << key << ' ' << value << '\n';
    return value;
  }

  /// Restarts from the fields of saved.h5, and compares with later.h5.
  double restarted(const std::string& method, int steps, const std::string& key) {
    run_quietly(2, "run --input saved.h5 --method " + method + " --output " + method +
                       ".h5 --steps " + std::to_string(steps));
    return compared(method + ".h5", "later.h5", key);
  }
};

TEST_F(Example, NoneWarnsAtItsStart) {
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(ENSKOG_EXAMPLES)) {
    if (entry.path().extension() != ".ini") continue;
    const std::string name = entry.path().stem().string();
    const std::string smaller =
        name.starts_with("taylor_green") ? " --size 64,64,64 --dx 2*pi/64 --dt 0.008" : "";
    run_quietly(1, "lift" + example(name) + "--output start.h5" + smaller);
    ++count;
  }
  EXPECT_GE(count, 8);
}

TEST_F(Example, LiftingLeavesNoInitialLayer) {
  run_quietly(2, "run" + example("initial_layer") + "--output saved.h5");
  run_quietly(2, "run --input saved.h5 --steps 10 --output later.h5");
  // The error of an equilibrium start, which is 1, decays like |1 - omega|^t.
  EXPECT_NEAR(restarted("equilibrium", 10, "lifting_error"), std::pow(0.9, 10), 0.03);
  EXPECT_GT(restarted("ce", 10, "lifting_error"), 1e-2);
  EXPECT_LT(restarted("auto", 10, "lifting_error"), 1e-5);
}

TEST_F(Example, ALiftedRestartFollowsTheUninterruptedRun) {
  run_quietly(2, "run" + example("restart") + "--output saved.h5");
  run_quietly(2, "run --input saved.h5 --steps 1000 --output later.h5");
  const double lifted = restarted("auto", 1000, "velocity/relative_l2");
  EXPECT_LT(lifted, 2e-8);
  EXPECT_GT(restarted("equilibrium", 1000, "velocity/relative_l2"), 100.0 * lifted);
}

TEST_F(Example, ACoarseVortexSeedsAFineOneWithoutAnInitialLayer) {
  constexpr double rate = 4.0 * 0.05;
  // The largest relative errors: of the energy lost in one of the first steps, and of the energy.
  const auto errors = [&](const std::string& start, std::size_t steps) {
    const Table rows = history(start + " --history-every 1 --steps " + std::to_string(steps));
    EXPECT_EQ(rows.size(), steps + 1);
    double layer = 0.0;
    double decay = 0.0;
    for (std::size_t k = 1; k < rows.size(); ++k) {
      const double lost = std::log(rows[k - 1][energy] / rows[k][energy]);
      if (k <= 20) layer = larger(layer, std::abs((lost / (rate * rows[1][time])) - 1.0));
      decay =
          larger(decay, std::abs((4.0 * rows[k][energy] * std::exp(rate * rows[k][time])) - 1.0));
    }
    std::cout << start << ": layer " << layer << ", decay " << decay << '\n';
    return std::pair(layer, decay);
  };
  run_quietly(1, "run" + example("coarse_to_fine") + "--output coarse.h5");
  const auto [layer, decay] = errors("--input coarse.h5 --refine 2", 1000);
  const double native =
      errors(example("coarse_to_fine") + "--size 128,128 --dx 2*pi/128 --dt 0.001", 1000).second;
  EXPECT_LT(decay, 2.0 * native);
  EXPECT_LT(native, 2e-4);
  EXPECT_LT(layer, 2e-3);
  EXPECT_GT(errors("--input coarse.h5 --refine 2 --method equilibrium", 20).first, 0.5);
}

TEST_F(Example, TheGaussianSpreadsAsThePdeSays) {
  run_quietly(2, "run" + example("diffusion") + "--output found.h5");
  run_quietly(1, "lift" + example("diffusion") +
                     "--density '0.1 + exp(-(x-5)^2/1.8)/sqrt(1.8)' --output exact.h5");
  EXPECT_LT(compared("found.h5", "exact.h5", "density/max"), 2e-4);
}

// The first is in the paper's Table 2; the paper could not run the second.
TEST_F(Example, ThePapersCasesLiftByConstrainedRuns) {
  const auto error = [&](const std::string& name) {
    run_quietly(2, "run" + example(name) + "--method equilibrium --output saved.h5");
    run_quietly(2,
                "lift --input saved.h5 --method cr --smooth moments --cr-order 6 --output cr.h5");
    return compared("cr.h5", "saved.h5", "l2");
  };
  EXPECT_NEAR(error("paper_1"), 2.1958e-8, 2e-10);
  EXPECT_LT(error("paper_2"), 3e-7);
}

// The energy at t = 3 and the peak are those of the spectral reference. 64^3 nodes resolve the
// first, and only sketch the second.
TEST_F(Example, ASmallTaylorGreenVortexFollowsTheSpectralReference) {
  const Table rows = history(example("taylor_green") +
                             "--size 64,64,64 --dx 2*pi/64 --dt 0.008 --steps 1500 "
                             "--collision regularized --history-every 25");
  ASSERT_EQ(rows.size(), 61U);
  EXPECT_NEAR(rows[0][energy], 0.125, 1e-3);
  EXPECT_NEAR(rows[0][enstrophy], 0.375, 4e-3);
  EXPECT_NEAR(rows[15][energy], 0.12302, 1e-3);
  double peak = 0.0;
  double peak_time = 0.0;
  for (std::size_t k = 1; k + 1 < rows.size(); ++k) {
    const double dissipation =
        (rows[k - 1][energy] - rows[k + 1][energy]) / (rows[k + 1][time] - rows[k - 1][time]);
    if (dissipation > peak) std::tie(peak, peak_time) = std::pair(dissipation, rows[k][time]);
  }
  std::cout << "the dissipation peaks at " << peak << ", at t = " << peak_time << '\n';
  EXPECT_NEAR(peak, 0.012858, 0.25 * 0.012858);
  EXPECT_NEAR(peak_time, 8.97, 1.5);
}

TEST_F(Example, ReproduceMeetsThePapersTables) {
  run_quietly(2, "reproduce --report tables.json");
  constexpr int rows = 14;
  constexpr int columns = 7;
  for (int row = 0; row < rows; ++row) {
    const std::string key = "rows/" + std::to_string(row);
    for (int m = 0; m < columns; ++m) {
      const double ratio = number("tables.json", key + "/enskog/" + std::to_string(m)) /
                           number("tables.json", key + "/paper/" + std::to_string(m));
      if (number("tables.json", key + "/table") == 2) {
        EXPECT_NEAR(ratio, 1.0, 0.01) << "M = " << m;
      } else {
        EXPECT_LT(ratio, m + 1 == columns ? 1.0 : 1.5) << key << ", M = " << m;
      }
    }
  }
}

/// Ghia, Ghia and Shin (1982): the velocity across each centre line of the cavity.
class Cavity : public Example {
 protected:
  /// The largest distance from the rows (coordinate, velocity). `axis` is the velocity's.
  double distance(const Table& expected, int axis) {
    constexpr int side = 130;
    const std::vector<double> velocity = dataset("cavity.h5", "velocity");
    const std::size_t components = velocity.size() / (std::size_t{side} * side);
    const auto on_line = [&](int along) {
      const auto at = [&](int across) {
        const int node = axis == 0 ? across + (side * along) : along + (side * across);
        return velocity.at((components * node) + axis);
      };
      return 0.5 * (at((side / 2) - 1) + at(side / 2));
    };
    double largest = 0.0;
    for (const auto& row : expected) {
      const double position = 0.5 + (row[0] * (side - 2));
      const auto below = static_cast<int>(position);
      largest = larger(
          largest,
          std::abs(std::lerp(on_line(below), on_line(below + 1), position - below) - row[1]));
    }
    return largest;
  }

  /// Without the whole tables, it checks the extremes of each profile.
  void check(const std::string& options, int column, std::array<Table, 2> profiles) {
    run_quietly(2, "run" + example("cavity") + options + " --output cavity.h5");
    for (int axis = 0; axis < 2; ++axis) {
      if (const auto file =
              reference_file(axis == 0 ? "ghia-cavity-ux.txt" : "ghia-cavity-uy.txt")) {
        for (const auto& row : parse(read(*file))) {
          if (row[1] > 0.0 && row[1] < 1.0) profiles[axis].push_back({row[1], row.at(column)});
        }
        ASSERT_GT(profiles[axis].size(), 15U);
      }
      const double found = distance(profiles[axis], axis);
      std::cout << "the largest distance from Ghia's profile: " << found << '\n';
      EXPECT_LT(found, 0.02);
    }
  }
};

TEST_F(Cavity, AtRe100) {
  check("", 2, {{{{0.4531, -0.21090}}, {{0.8047, -0.24533}, {0.2344, 0.17527}}}});
}

TEST_F(Cavity, AtRe1000) {
  check("--reynolds 1000 --steps 60000", 4,
        {{{{0.1719, -0.38289}}, {{0.9063, -0.51550}, {0.1563, 0.37095}}}});
}

}  // namespace
}  // namespace enskog::test
