// Outliers are found by the normalized median test (Westerweel and Scarano, Exp. Fluids 39, 1096,
// 2005). A value v is suspect if
//
//     |v - m| > 2 (s + e),
//
// where m is the median of its 3^d - 1 neighbours, s the median of their distances from m, and e
// allows for the noise. The crest of a smooth flow can fail that test too. So the suspects are
// interpolated over, and only those that are as far from the interpolation are outliers.

#include "prepare/cleaning.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "prepare/gaps.hpp"
#include "prepare/lone_values.hpp"
#include "prepare/noise.hpp"

namespace enskog {
namespace {

/// Calls take(position) at some 30,000 scattered nodes, the same ones on any ranks.
/// Returns all ranks' samples without their NaN, in increasing order.
template <class Take>
std::vector<double> sorted_sample(const Decomposition& grid, Take take) {
  const auto spacing = static_cast<std::uint64_t>(1 + (grid.nodes() / 30000));
  const Box whole{{}, grid.size()};
  std::vector<double> mine;
  for_each_node(grid, [&](std::size_t, const Index3& at) {
    const Index3 global = grid.local().offset + at;
    const std::uint64_t hash = whole.index(global[0], global[1], global[2]) * 0x9e3779b97f4a7c15U;
    if ((hash >> 32U) % spacing != 0) return;
    if (const double value = take(at); !std::isnan(value)) mine.push_back(value);
  });
  const int count = static_cast<int>(mine.size());
  std::vector<int> counts(grid.ranks());
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, grid.comm());
  std::vector<int> starts(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<double> all(starts.back());
  MPI_Allgatherv(mine.data(), count, MPI_DOUBLE, all.data(), counts.data(), starts.data(),
                 MPI_DOUBLE, grid.comm());
  std::ranges::sort(all);
  return all;
}

/// The sizes of one field, by statistics that outliers and gaps do not move.
struct FieldSizes {
  double noise = 0.0;
  double range = 0.0;  ///< without the lowest and the highest twentieth
};

// A flow's own short waves add to the eighth difference, so the quietest axis tells the noise.
FieldSizes sizes_of(const Stepper& stepper, std::span<const double> values) {
  constexpr int reach = 4;
  constexpr double median_of_unit_noise = 0.6745;
  constexpr std::size_t fewest_samples = 30;
  constexpr double stored_precision = 1e-5;  // a range in which single precision has 100 steps
  const Decomposition& grid = stepper.decomposition();
  PaddedField padded(grid, 1, reach);
  load_fluid(stepper, values, padded, reach);
  const std::vector<double> all =
      sorted_sample(grid, [&](const Index3& at) { return *padded.at(0, at); });
  if (all.empty()) return {};

  const std::vector<double> weights = unit_difference(2 * reach);
  double noise = INFINITY;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (grid.size()[axis] <= 2 * reach) continue;
    const std::vector<double> rough = sorted_sample(grid, [&](const Index3& at) {
      return std::abs(difference_at(weights, padded.at(0, at), padded.offset(along(axis))));
    });
    if (rough.size() >= fewest_samples) noise = std::min(noise, rough[rough.size() / 2]);
  }
  const std::size_t tail = all.size() / 20;
  return {std::isfinite(noise) ? noise / median_of_unit_noise : 0.0,
          std::max(all[all.size() - 1 - tail] - all[tail],
                   stored_precision * std::abs(all[all.size() / 2]))};
}

/// e for each field. Twice the noise puts the test at five standard deviations. A hundredth of the
/// range is the test's usual 0.1 pixels, for particles that move some 10 pixels. The density gets a
/// tenth, which is the ripple that a staircase wall leaves in it.
std::vector<double> allowances_for(const Stepper& stepper, const Field& fields) {
  std::vector<FieldSizes> sizes;
  double velocity_range = 0.0;
  for (int k = 0; k < fields.components(); ++k) {
    sizes.push_back(sizes_of(stepper, fields[k]));
    if (k > 0) velocity_range = std::max(velocity_range, sizes[k].range);
  }
  std::vector<double> allowances(sizes.size());
  for (int k = 0; k < fields.components(); ++k) {
    allowances[k] =
        std::max(2.0 * sizes[k].noise, k > 0 ? 0.01 * velocity_range : 0.1 * sizes[0].range);
  }
  return allowances;
}

struct Suspect {
  std::size_t node;
  int component;
  double median;  ///< m
  double bound;   ///< 2 (s + e)
};

/// The median test of one field, in which NaN is no value.
void add_suspects(const Stepper& stepper, std::span<const double> values, int component,
                  double allowance, std::vector<Suspect>& suspects) {
  const Decomposition& grid = stepper.decomposition();
  PaddedField padded(grid, 1, 1);
  load_fluid(stepper, values, padded, 1);
  std::vector<std::ptrdiff_t> neighbours;
  Box sides;
  for (int axis = 0; axis < 3; ++axis) {
    sides.offset[axis] = grid.size()[axis] > 1 ? -1 : 0;
    sides.extent[axis] = grid.size()[axis] > 1 ? 3 : 1;
  }
  for_each_position(sides, [&](const Index3& c) {
    if (c != Index3{}) neighbours.push_back(padded.offset(c));
  });
  const int in_a_corner = std::max(std::array{0, 1, 3, 7}[std::ranges::count(sides.extent, 3)], 2);

  for_each_node(grid, [&](std::size_t node, const Index3& at) {
    const double* const v = padded.at(0, at);
    if (std::isnan(*v)) return;
    std::array<double, 26> around;
    int count = 0;
    int far_above = 0;
    int far_below = 0;
    for (const std::ptrdiff_t offset : neighbours) {
      const double difference = v[offset] - *v;
      if (!std::isnan(difference)) around[count++] = difference;
      far_above += difference > 2.0 * allowance ? 1 : 0;
      far_below += difference < -2.0 * allowance ? 1 : 0;
    }
    if (count < in_a_corner || 2 * std::max(far_above, far_below) < count) return;
    const std::span known(around.data(), count);
    std::ranges::sort(known);
    const double median = 0.5 * (known[count / 2] + known[(count - 1) / 2]);
    for (double& value : known) value = std::abs(value - median);
    // Absent neighbours count as far from the median. Otherwise s would be zero beside a wall,
    // where most neighbours lie in one layer.
    std::ranges::sort(known);
    const double spread = known[std::min(neighbours.size() / 2, known.size()) - 1];
    const double bound = 2.0 * (spread + allowance);
    // A value that lies in line with two opposite neighbours belongs to a ridge or a zigzag.
    const auto is_in_line = [&](std::ptrdiff_t offset) {
      return std::abs(*v - (0.5 * (v[offset] + v[-offset]))) < bound;
    };
    if (std::ranges::any_of(neighbours, is_in_line)) return;
    if (std::abs(median) > bound) suspects.push_back({node, component, *v + median, bound});
  });
}

/// A velocity is measured, and goes wrong, as a whole.
void strike_out(const Suspect& suspect, Field& fields) {
  const int end = suspect.component == 0 ? 1 : fields.components();
  for (int k = std::min(suspect.component, 1); k < end; ++k) fields[k][suspect.node] = NAN;
}

Field copy_of(const Decomposition& grid, const Field& fields) {
  Field copy;
  agree(grid.comm(), [&] { copy = fields.clone(); });
  return copy;
}

/// Turns the outliers of `trusted` into NaN, and returns their nodes, some of them twice. A cluster
/// of outliers is peeled from its rim, a layer in each round.
std::vector<std::size_t> strike_out_outliers(const Stepper& stepper, const FluidDomain& domain,
                                             Field& trusted) {
  constexpr int most_rounds = 5;
  const Decomposition& grid = domain.grid();
  std::vector<std::size_t> nodes;
  Field tested = copy_of(grid, trusted);  // with the median in the place of each outlier
  for (int round = 0; round < most_rounds; ++round) {
    const std::vector<double> allowances = allowances_for(stepper, trusted);
    std::vector<Suspect> suspects;
    for (int k = 0; k < trusted.components(); ++k)
      add_suspects(stepper, tested[k], k, allowances[k], suspects);
    if (!any(grid.comm(), !suspects.empty())) break;

    Field filled = copy_of(grid, trusted);
    for (const Suspect& suspect : suspects) strike_out(suspect, filled);
    fill_gaps(domain, filled);
    const std::size_t before = nodes.size();
    for (const Suspect& suspect : suspects) {
      const auto [node, k, median, bound] = suspect;
      if (std::abs(trusted[k][node] - filled[k][node]) <= bound) continue;
      tested[k][node] = median;
      strike_out(suspect, trusted);
      nodes.push_back(node);
    }
    if (!any(grid.comm(), nodes.size() > before)) break;
  }
  return nodes;
}

/// Replaces the wrong values that lifting would find, and adds their nodes. In smooth data they can
/// be far smaller than any that the median test sees.
void replace_lone_values(const Stepper& stepper, Field& fields, std::vector<std::size_t>& nodes) {
  Field mended;
  if (mend_lone_values(stepper, fields, mended) == 0) return;
  for (int k = 0; k < fields.components(); ++k) {
    for (std::size_t node = 0; node < fields.nodes(); ++node) {
      if (std::abs(mended[k][node] - fields[k][node]) > 0.0) nodes.push_back(node);
    }
  }
  fields = std::move(mended);
}

/// The fluid nodes at which one of those components is NaN.
double count_gaps(const FluidDomain& domain, const Field& fields, int first, int end) {
  double count = 0.0;
  domain.for_each_fluid_node([&](std::size_t node, const Index3&) {
    bool is_gap = false;
    for (int k = first; k < end; ++k) is_gap = is_gap || std::isnan(fields[k][node]);
    count += is_gap ? 1.0 : 0.0;
  });
  return sum(domain.grid().comm(), count);
}

}  // namespace

Mending mend_fields(const Stepper& stepper, Field& fields, bool cleans) {
  const FluidDomain domain(stepper);
  const Decomposition& grid = domain.grid();
  Mending done{std::llround(count_gaps(domain, fields, 0, fields.components()))};
  if (cleans) {
    std::vector<std::size_t> outliers = strike_out_outliers(stepper, domain, fields);
    replace_lone_values(stepper, fields, outliers);
    std::ranges::sort(outliers);
    const auto distinct = std::unique(outliers.begin(), outliers.end()) - outliers.begin();
    done.replaced_nodes = std::llround(sum(grid.comm(), static_cast<double>(distinct)));

    // The gaps are filled for the filter's stencils alone, and hold no noise for it to remove.
    double fluid = 0.0;
    domain.for_each_fluid_node([&](std::size_t, const Index3&) { fluid += 1.0; });
    fluid = sum(grid.comm(), fluid);
    std::vector<double> removable;
    for (int k = 0; k < fields.components(); ++k) {
      done.noise.push_back(sizes_of(stepper, fields[k]).noise);
      const double measured = 1.0 - (count_gaps(domain, fields, k, k + 1) / fluid);
      removable.push_back(done.noise[k] * std::sqrt(measured));
    }
    Field filtered = copy_of(grid, fields);
    fill_gaps(domain, filtered);
    filtered = without_noise(stepper, filtered, removable);
    for (int k = 0; k < fields.components(); ++k) {
      domain.for_each_fluid_node([&](std::size_t node, const Index3&) {
        if (!std::isnan(fields[k][node])) fields[k][node] = filtered[k][node];
      });
    }
  }
  fill_gaps(domain, fields);
  return done;
}

}  // namespace enskog
