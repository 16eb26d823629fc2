// Builds the tables that link_rules.cpp works through at every step.

#include "lattice/boundary/links.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>
#include <utility>

#include "base/indexing.hpp"
#include "lattice/boundary/link_finder.hpp"
#include "lattice/boundary/outlet.hpp"
#include "parallel/collective.hpp"

namespace enskog {
namespace {

/// Copying a run pays from about two cache lines on.
constexpr int shortest_run = 16;

std::size_t row_of(const Decomposition& grid, const Index3& node) {
  return node[1] + (static_cast<std::size_t>(node[2]) * grid.local().extent[1]);
}

/// What comes back along a link through slip faces and outlets: the neighbour's population,
/// mirrored in each slip face.
FaceExchange::Value value_beyond(const Stencil& stencil, const Link& link) {
  const Index3 c = link.through_slip + link.through_slip - stencil.c[link.direction];
  const auto direction = std::find(stencil.c.begin(), stencil.c.end(), c) - stencil.c.begin();
  return {link.neighbour, static_cast<int>(direction), link.through_outlet, 0};
}

}  // namespace

BoundaryLinks::BoundaryLinks(const Decomposition& grid, const Model& model, const Walls& walls,
                             const Boundaries& boundaries)
    : stencil_(&stencil_of(model.lattice)),
      boundaries_(&boundaries),
      rules_(model),
      force_(grid, walls, boundaries) {
  LinkFinder finder(grid, model, walls, boundaries);
  if (!finder.any()) return;

  const Box own{{0, 0, 0}, grid.local().extent};
  const double depth =
      boundaries.outlet_rule == OutletRule::on_face ? outlet_depth(boundaries, rules_) : 0.0;
  std::vector<FaceExchange::Value> wanted;
  std::vector<std::pair<Index3, int>> wanted_by;  // the node, and the direction that it gets
  agree(grid.comm(), [&] {
    if (own.extent[0] > Bounce::longest_row) {
      throw input_error("a grid with walls can have at most {} nodes along x on each rank",
                        Bounce::longest_row);
    }
    for_each_row(own, [&](int y, int z) {
      const std::size_t row = linked_.size();
      linked_.push_back(0);
      std::vector<Link> bouncing;
      const std::vector<Link>& links = finder.in_row(y, z);
      for (auto first = links.begin(); depth > 0.0 && first != links.end();) {
        const auto end = std::find_if(first, links.end(),
                                      [&](const Link& link) { return link.node != first->node; });
        add_yielding(row, {std::exchange(first, end), end}, depth);
      }
      for (const Link& link : links) {
        if (link.kind == Link::Kind::open) continue;
        linked_[row] = 1;
        if (link.kind == Link::Kind::slip || link.kind == Link::Kind::outlet) {
          wanted.push_back(value_beyond(*stencil_, link));
          wanted_by.emplace_back(link.node, stencil_->opposite(link.direction));
        } else {
          bouncing.push_back(link);
        }
      }
      add_bounces(row, bouncing, finder);
    });
    returning_.resize(bounces_.size());
    waves_.resize(yielding_.size());
  });

  if (!has_face(boundaries.faces, Face::slip) && !has_face(boundaries.faces, Face::outlet)) return;
  std::vector<FaceExchange::Value> to_write = exchange_.connect(grid, wanted);
  agree(grid.comm(), [&] {
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      const auto& [node, direction] = wanted_by[k];
      targets_.add(row_of(grid, node), {node[0], direction, wanted[k].slot});
    }
    add_sources(grid, std::move(to_write));
  });
}

void BoundaryLinks::add_bounces(std::size_t row, const std::vector<Link>& links,
                                const LinkFinder& finder) {
  std::vector<std::size_t> order(links.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t k) { return links[k].direction; });

  constexpr std::size_t unplaced = std::numeric_limits<std::size_t>::max();
  std::vector<std::size_t> places(links.size(), unplaced);
  const auto place = [&](std::size_t k) {
    places[k] = bounces_.size();
    bounces_.add(row, {static_cast<std::uint32_t>(links[k].node[0]),
                       static_cast<std::uint32_t>(stencil_->opposite(links[k].direction))});
  };
  const auto breaks_run = [&](std::size_t a, std::size_t b) {
    return links[a].direction != links[b].direction || links[a].node[0] + 1 != links[b].node[0];
  };
  for (auto first = order.begin(); first != order.end();) {
    const auto last = std::adjacent_find(first, order.end(), breaks_run);
    const auto end = last == order.end() ? last : last + 1;
    if (const auto count = static_cast<int>(end - first); count >= shortest_run) {
      const Link& link = links[*first];
      runs_.add(row, {link.node[0], stencil_->opposite(link.direction), count});
      std::for_each(first, end, place);
    }
    first = end;
  }
  for (std::size_t k = 0; k < links.size(); ++k) {
    if (places[k] == unplaced) place(k);
    add_wall_rule(row, links[k], places[k], finder);
  }
}

void BoundaryLinks::add_wall_rule(std::size_t row, const Link& link, std::size_t bounce,
                                  const LinkFinder& finder) {
  const int x = link.node[0];
  const int i = link.direction;
  const auto into_wall = static_cast<std::uint8_t>(i);
  const auto out_of_wall = static_cast<std::uint8_t>(stencil_->opposite(i));

  double gain = -2.0 * rules_.weight[stencil_->shell(i)] * rules_.linear;
  const double twice = 2.0 * link.fraction;
  if (twice > 1.0) {
    curved_.add(row, {x, into_wall, out_of_wall, bounce, 1.0 / twice, 1.0 - (1.0 / twice), 0.0});
    gain /= twice;
  } else if (twice < 1.0 && finder.has_fluid_behind(link)) {
    curved_.add(row, {x, into_wall, out_of_wall, bounce, twice, 0.0, 1.0 - twice});
  }

  const LinkVelocity velocity = finder.velocity(link);
  const double amount = gain * along_link(stencil_->c[i], velocity.steady);
  if (amount != 0.0) pushes_.add(row, {x, bounce, amount});
  if (velocity.unsteady != nullptr) {
    unsteady_pushes_.add(row, {x, i, bounce, gain, link.point, velocity.unsteady});
  }
}

void BoundaryLinks::add_sources(const Decomposition& grid,
                                std::vector<FaceExchange::Value> values) {
  std::sort(values.begin(), values.end(), [](const auto& a, const auto& b) {
    return std::tie(a.node[2], a.node[1], a.node[0], a.outlet) <
           std::tie(b.node[2], b.node[1], b.node[0], b.outlet);
  });
  const double depth = boundaries_->outlet_rule == OutletRule::beyond_face
                           ? outlet_depth(*boundaries_, rules_)
                           : 0.0;
  for (const FaceExchange::Value& value : values) {
    const std::size_t row = row_of(grid, value.node);
    linked_[row] = 1;
    sources_.add(row, {value.node[0], stencil_->opposite(value.direction), value.slot});
    if (value.outlet == Index3{}) continue;

    const Index3 node = value.node + grid.local().offset;
    Vector3 point{};
    for (int axis = 0; axis < 3; ++axis) point[axis] = node[axis] + (0.5 * value.outlet[axis]);
    const bool steady = boundaries_->outlet_density && !boundaries_->unsteady_outlet;
    const double density = steady ? boundaries_->outlet_density(point, 0.0) : 1.0;
    const bool nonlinear = rules_.quadratic != 0.0;
    if (!std::isfinite(density) || (nonlinear && density <= 0.0)) {
      throw input_error("the outlet's pressure means a density of {} next to node {}", density,
                        position_text(node, grid.dimension()));
    }
    const double gain = rules_.weight[stencil_->shell(value.direction)] / (0.5 + depth);
    pressures_.add(row, {value.node[0], value.slot, gain, density, point});
  }
}

// The amount e that the populations get changes the wave too, so the rule is solved for it.
void BoundaryLinks::add_yielding(std::size_t row, std::span<const Link> links, double depth) {
  Yielding node{links.front().node[0], 0, {}, 0.0};
  for (const Link& link : links) {
    if (link.kind != Link::Kind::outlet) continue;
    node.directions |= 1U << static_cast<unsigned>(stencil_->opposite(link.direction));
    for (int axis = 0; axis < 3; ++axis) node.normal[axis] += link.through_outlet[axis];
  }
  const double slowness = std::sqrt(rules_.linear);
  const double length = std::hypot(node.normal[0], node.normal[1], node.normal[2]);
  if (length == 0.0) return;
  for (double& component : node.normal) component *= slowness / length;
  double response = 0.0;
  for (const Link& link : links) {
    if (link.kind != Link::Kind::outlet) continue;
    response += rules_.weight[stencil_->shell(link.direction)] *
                (1.0 + along_link(stencil_->c[link.direction], node.normal));
  }
  node.gain = -1.0 / (response + (0.5 / (depth * slowness)));
  yielding_.add(row, node);
}

void BoundaryLinks::throw_if_failed(MPI_Comm comm) {
  if (!boundaries_->unsteady_inlet && !boundaries_->unsteady_outlet &&
      !boundaries_->unsteady_wall && !boundaries_->accelerates()) {
    return;
  }
  agree(comm, [&] {
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  });
}

}  // namespace enskog
