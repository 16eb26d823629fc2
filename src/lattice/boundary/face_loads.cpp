#include "lattice/boundary/face_loads.hpp"

#include <algorithm>

#include "base/indexing.hpp"
#include "geometry/held_values.hpp"
#include "lattice/boundary/exact_sums.hpp"
#include "lattice/boundary/forces.hpp"
#include "parallel/collective.hpp"

namespace enskog {

std::array<std::optional<double>, 6> outlet_densities(const Lattice& lattice) {
  const Decomposition& grid = lattice.decomposition();
  const auto& given = lattice.boundaries().outlet_density;
  std::array<std::optional<double>, 6> densities{};
  for (int face = 0; face < 6; ++face) {
    if (lattice.faces()[face] != Face::outlet) continue;
    std::array<double, 2> sums{};
    agree(grid.comm(), [&] {
      for_each_face_node(grid, lattice.walls(), face, [&](std::size_t, const Vector3& point) {
        sums[0] += given ? given(point, static_cast<double>(lattice.time())) - 1.0 : 0.0;
        sums[1] += 1.0;
      });
    });
    sum(grid.comm(), sums);
    if (sums[1] > 0.0) densities[face] = 1.0 + (sums[0] / sums[1]);
  }
  return densities;
}

FaceLoads::FaceLoads(const Lattice& lattice) : lattice_(&lattice) {
  if (lattice.field_count() == 1 || lattice.faces() == Faces{}) return;
  const Decomposition& grid = lattice.decomposition();
  LinkFinder finder(grid, lattice.model(), lattice.walls(), lattice.boundaries());
  agree(grid.comm(), [&] {
    for_each_node(grid, [&](std::size_t, const Index3& node) {
      const WallMap& map = finder.map();
      if (!map.is_outside(node + Index3{1, 1, 1}) && !map.is_outside(node - Index3{1, 1, 1}))
        return;
      const std::vector<Link>& links = finder.at_node(node);
      for (int face = 0; face < 6; ++face) {
        for (const Link& link : links) add_link(face, link, finder);
      }
    });
  });
}

// A link through an edge carries its mass through the first face of its kind. It carries momentum
// to each wall that it crosses: two walls each bear the component across them, and share the third.
void FaceLoads::add_link(int face, const Link& link, const LinkFinder& finder) {
  const Faces faces = lattice_->faces();
  const int axis = face / 2;
  Index3 others = link.node + lattice_->velocities()[link.direction] - link.neighbour;
  if (others[axis] == 0 || face_index(axis, others[axis]) != face) return;
  const bool is_wall = faces[face] == Face::wall && link.kind != Link::Kind::open;
  const bool flows = (faces[face] == Face::inlet && link.kind == Link::Kind::inlet) ||
                     (faces[face] == Face::outlet && link.kind == Link::Kind::outlet);
  if (!is_wall && !flows) return;
  others[axis] = 0;
  // Where a body stands on the wall, Forces has counted all but the pressure across the face.
  const double along_face = link.neighbour_is_solid ? 0.0 : 1.0;
  Vector3 share{along_face, along_face, along_face};
  for (int a = 0; a < 3; ++a) {
    if (others[a] == 0 || faces[face_index(a, others[a])] != faces[face]) continue;
    if (flows && a < axis) return;
    for (double& part : share) part *= 0.5;
    share[a] = 0.0;
  }
  share[axis] = 1.0;

  const std::size_t node =
      lattice_->decomposition().local().index(link.node[0], link.node[1], link.node[2]);
  const bool is_new = nodes_.empty() || nodes_.back() != node;
  if (is_new) nodes_.push_back(node);
  if (is_new || sides_.back().face != face) sides_.push_back({nodes_.size() - 1, face, 0});
  const bool bounces = link.kind != Link::Kind::outlet;
  const LinkVelocity velocity = bounces ? finder.velocity(link) : LinkVelocity{};
  crossings_.push_back({link.direction, bounces && link.fraction == 0.5 && velocity.is_zero(),
                        others, share, link.point, velocity});
  sides_.back().end = crossings_.size();
}

std::array<FaceLoad, 6> FaceLoads::measure(const StateView& state) const {
  std::array<FaceLoad, 6> loads{};
  const Faces faces = lattice_->faces();
  if (lattice_->field_count() == 1 || faces == Faces{}) return loads;
  const Decomposition& grid = lattice_->decomposition();
  const NodeRules& rules = lattice_->engine().rules;
  const Stencil& stencil = stencil_of(lattice_->model().lattice);
  const auto time = static_cast<double>(lattice_->time());

  enum Term : std::size_t { force, outflow = 3, entering, terms };
  ExactSums<6 * terms> sums;
  auto side = sides_.begin();
  std::size_t next = 0;
  const auto add_side = [&](const CollidedNode& f) {
    const Face kind = faces[side->face];
    const double density = f.density();
    const double inertia = rules.compressible ? density : 1.0;
    Vector3 momentum{};
    double mass = 0.0;
    for (; next < side->end; ++next) {
      const Crossing& link = crossings_[next];
      const Index3& c = stencil.c[link.direction];
      const double w = rules.weight[stencil.shell(link.direction)];
      const Vector3 u = link.velocity.at(link.point, time);
      const double returned =
          arrived(*lattice_, state, stencil.opposite(link.direction), nodes_[side->gathered]);
      const double sent = link.reflects ? returned : f.leaving(link.direction);
      mass += kind == Face::inlet ? 2.0 * w * rules.linear * inertia * along_link(c, u)
                                  : sent - returned;
      for (int a = 0; a < stencil.dimension; ++a) {
        momentum[a] +=
            link.share[a] * ((c[a] * (sent + returned - (2.0 * w))) - (u[a] * (sent - returned)) -
                             (link.others[a] * 2.0 * w * (density - 1.0)));
      }
    }
    const std::size_t first = side->face * terms;
    if (kind == Face::wall) {
      for (int a = 0; a < stencil.dimension; ++a) sums.add(first + force + a, momentum[a]);
      return;
    }
    sums.add(first + outflow, mass);
    if (mass < 0.0) sums.add(first + entering, -mass);
    const double against = (kind == Face::inlet ? mass : -mass) / inertia;
    if (Peak& peak = loads[side->face].reversed; against > peak.value) {
      peak = {against, as_point(grid.local().position(nodes_[side->gathered]))};
    }
  };
  agree(grid.comm(), [&] {
    for_each_collided(*lattice_, state, nodes_, [&](std::size_t k, const CollidedNode& f) {
      for (; side != sides_.end() && side->gathered == k; ++side) add_side(f);
    });
  });

  const auto totals = sums.totals(grid.comm());
  for (std::size_t face = 0; face < 6; ++face) {
    std::copy_n(&totals[(face * terms) + force], 3, loads[face].force.begin());
    loads[face].outflow = totals[(face * terms) + outflow];
    loads[face].entering = totals[(face * terms) + entering];
  }
  return loads;
}

}  // namespace enskog
