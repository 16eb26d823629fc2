// Each body starts with a priority, which is its size. In each round, a body that touches one of
// higher priority takes over that one's level and priority. So the level of the largest body
// spreads through all that are linked to it.

#include "prepare/pockets.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace enskog {
namespace {

/// A link from one of the rank's nodes into another body.
struct DiagonalLink {
  std::size_t node;
  Index3 at;
  Index3 direction;
};

/// The number of nodes, and below 1 the place of the last node, which makes it unique.
std::vector<double> priorities_of(const FluidDomain& domain, const FluidBodies& bodies,
                                  const std::vector<bool>& fixed) {
  const Decomposition& grid = domain.grid();
  std::vector<double> sizes(bodies.count());
  std::vector<double> last_nodes(bodies.count());
  domain.for_each_fluid_node([&](std::size_t node, const Index3& at) {
    const Index3 global = grid.local().offset + at;
    sizes[bodies.of(node)] += 1.0;
    last_nodes[bodies.of(node)] =
        static_cast<double>(Box{{}, grid.size()}.index(global[0], global[1], global[2]));
  });
  bodies.complete(sizes);
  bodies.complete(last_nodes, MPI_MAX);
  for (int body = 0; body < bodies.count(); ++body) {
    sizes[body] += fixed[body] ? INFINITY : last_nodes[body] / static_cast<double>(grid.nodes());
  }
  return sizes;
}

}  // namespace

void level_pockets(const FluidDomain& domain, std::span<const Index3> velocities,
                   const FluidBodies& bodies, const std::vector<bool>& fixed, const Vector3& rise,
                   std::span<const double> pressure, std::vector<double>& levels) {
  const Decomposition& grid = domain.grid();
  if (!domain.walls().any() || sum(grid.comm(), bodies.count()) < 2.0) return;
  std::vector<double> priorities = priorities_of(domain, bodies, fixed);
  // Each rank counts a body that it shares, and a single body has a single priority.
  const bool differ =
      std::ranges::adjacent_find(priorities, std::not_equal_to()) != priorities.end();
  const double top = maximum(grid.comm(), priorities.empty() ? 0.0 : priorities.front());
  if (!any(grid.comm(), differ || (!priorities.empty() && priorities.front() != top))) return;
  PaddedField shown(grid, 2, 1);  // each node's priority and pressure, for its neighbours to see
  const auto show = [&](std::size_t node, const Index3& at) {
    *shown.at(0, at) = priorities[bodies.of(node)];
    *shown.at(1, at) = pressure[node] + levels[bodies.of(node)];
  };
  domain.for_each_fluid_node(show);
  shown.exchange();
  std::vector<DiagonalLink> links;
  domain.for_each_fluid_node([&](std::size_t node, const Index3& at) {
    for (const Index3& c : velocities) {
      if (std::max({std::abs(c[0]), std::abs(c[1]), std::abs(c[2])}) != 1) continue;
      if (*shown.at(0, at + c) != *shown.at(0, at) && domain.walls().is_fluid(at + c)) {
        links.push_back({node, at, c});
      }
    }
  });

  for (;;) {
    std::vector<double> highest = priorities;
    for (const DiagonalLink& link : links) {
      double& found = highest[bodies.of(link.node)];
      found = std::max(found, *shown.at(0, link.at + link.direction));
    }
    bodies.complete(highest, MPI_MAX);
    if (!any(grid.comm(), highest != priorities)) return;

    std::vector<double> gaps(bodies.count());
    std::vector<double> counts(bodies.count());
    for (const auto& [node, at, c] : links) {
      const int body = bodies.of(node);
      if (highest[body] == priorities[body] || *shown.at(0, at + c) != highest[body]) continue;
      gaps[body] += *shown.at(1, at + c) - *shown.at(1, at) -
                    ((rise[0] * c[0]) + (rise[1] * c[1]) + (rise[2] * c[2]));
      counts[body] += 1.0;
    }
    bodies.complete(gaps);
    bodies.complete(counts);
    for (int body = 0; body < bodies.count(); ++body) {
      if (counts[body] > 0.0) levels[body] += gaps[body] / counts[body];
    }
    priorities = highest;
    for (const DiagonalLink& link : links) show(link.node, link.at);
    shown.exchange();
  }
}

}  // namespace enskog
