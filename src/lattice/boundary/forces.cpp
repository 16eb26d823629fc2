#include "lattice/boundary/forces.hpp"

#include <bit>
#include <cmath>

#include "base/indexing.hpp"
#include "lattice/boundary/exact_sums.hpp"
#include "parallel/collective.hpp"

namespace enskog {

/// Adds forces and their torques.
class Forces::Sum {
 public:
  explicit Sum(const Vector3& centre) : centre_(centre) {}

  void add(const Vector3& force, const Vector3& point) {
    for (int a = 0; a < 3; ++a) {
      const int b = (a + 1) % 3;
      const int c = (a + 2) % 3;
      sums_.add(a, force[a]);
      sums_.add(3 + a, ((point[b] - centre_[b]) * force[c]) - ((point[c] - centre_[c]) * force[b]));
    }
  }

  /// Collective.
  Load total(MPI_Comm comm) {
    const auto sums = sums_.totals(comm);
    return {{sums[0], sums[1], sums[2]}, {sums[3], sums[4], sums[5]}};
  }

 private:
  Vector3 centre_;
  ExactSums<6> sums_;
};

Forces::Forces(const Lattice& lattice, const Region& region) : lattice_(&lattice) {
  if (lattice.field_count() == 1) return;
  const Decomposition& grid = lattice.decomposition();
  LinkFinder finder(grid, lattice.model(), lattice.walls(), lattice.boundaries());
  if (!finder.map().any()) return;
  agree(grid.comm(), [&] {
    for_each_row(Box{{0, 0, 0}, grid.local().extent}, [&](int y, int z) {
      for (const Link& link : finder.in_row(y, z)) {
        if (!link.neighbour_is_solid || link.kind == Link::Kind::open) continue;
        if (!region || region(link.point)) add_link(link, finder);
      }
    });
  });
  any_ = enskog::any(grid.comm(), !plain_nodes_.empty() || !contacts_.empty());
}

void Forces::add_link(const Link& link, const LinkFinder& finder) {
  const Decomposition& grid = lattice_->decomposition();
  const Index3& c = lattice_->velocities()[link.direction];
  const std::size_t node = grid.local().index(link.node[0], link.node[1], link.node[2]);
  const bool on_body = link.kind == Link::Kind::body;
  const LinkVelocity velocity = on_body ? finder.velocity(link) : LinkVelocity{};
  const Index3 through_faces = link.node + c - link.neighbour;

  // The lever ends on the solid node's side of a periodic face.
  Vector3 lever{};
  bool plain = link.fraction == 0.5 && velocity.is_zero() && through_faces == Index3{};
  for (int axis = 0; axis < 3; ++axis) {
    const int solid = link.neighbour[axis] + grid.local().offset[axis];
    const int wrapped = wrap(solid, grid.size()[axis]);
    plain = plain && solid == wrapped;
    lever[axis] = (wrapped + through_faces[axis]) - ((1.0 - link.fraction) * c[axis]);
  }
  if (plain) {
    if (plain_nodes_.empty() || plain_nodes_.back().node != node) plain_nodes_.push_back({node, 0});
    plain_nodes_.back().directions |= 1U << static_cast<unsigned>(link.direction);
    return;
  }
  if (contact_nodes_.empty() || contact_nodes_.back() != node) contact_nodes_.push_back(node);
  const bool reflects = link.fraction == 0.5 && finder.velocity(link).is_zero();
  contacts_.push_back({contact_nodes_.size() - 1, link.direction, reflects, through_faces,
                       link.point, lever, velocity});
}

// A push as after a collision takes the half step back from rows that are not swapped.
double arrived(const Lattice& lattice, const StateView& state, int direction, std::size_t node) {
  Engine& engine = lattice.engine();
  const ConstRows g = engine.links.acceleration(node, 1, engine.time);
  if (g == nullptr) return state.at(direction, node);
  std::array<double, max_directions> f{};
  std::array<double*, max_directions> rows{};
  for (int i = 0; i < state.components(); ++i) {
    f[i] = state.at(i, node);
    rows[i] = &f[i];
  }
  engine.push(rows.data(), g, true, 1);
  return f[direction];
}

// These links all pass through their node, which so serves as the lever of their sum.
void Forces::add_plain_nodes(const StateView& state, Sum& sum) const {
  const Stencil& stencil = stencil_of(lattice_->model().lattice);
  const std::vector<double> w = weights(lattice_->model());
  for (const auto& [node, directions] : plain_nodes_) {
    Vector3 force{};
    for (std::uint32_t rest = directions; rest != 0; rest &= rest - 1) {
      const int i = std::countr_zero(rest);
      const double exchanged = 2.0 * (arrived(*lattice_, state, stencil.opposite(i), node) - w[i]);
      for (int a = 0; a < 3; ++a) force[a] += stencil.c[i][a] * exchanged;
    }
    const Index3 at = lattice_->decomposition().local().position(node);
    sum.add(force, {1.0 * at[0], 1.0 * at[1], 1.0 * at[2]});
  }
}

void Forces::add_contacts(const StateView& state, Sum& sum) const {
  const Stencil& stencil = stencil_of(lattice_->model().lattice);
  const std::vector<double> w = weights(lattice_->model());
  const double time = static_cast<double>(lattice_->time());
  auto contact = contacts_.begin();
  for_each_collided(*lattice_, state, contact_nodes_, [&](std::size_t k, const CollidedNode& f) {
    for (; contact != contacts_.end() && contact->gathered == k; ++contact) {
      const int back = stencil.opposite(contact->direction);
      const double returned = arrived(*lattice_, state, back, contact_nodes_[contact->gathered]);
      const double sent = contact->reflects ? returned : f.leaving(contact->direction);
      const Vector3 u = contact->velocity.at(contact->point, time);
      // Where a body touches a face, the pressure across that face acts on the face.
      double on_face = 0.0;
      for (int i = 0; i < stencil.q && contact->through_faces != Index3{}; ++i) {
        on_face += 2.0 * w[back] * (f.leaving(stencil.opposite(i)) - w[i]);
      }
      Vector3 force{};
      for (int a = 0; a < stencil.dimension; ++a) {
        force[a] = (stencil.c[contact->direction][a] * (sent + returned - (2.0 * w[back]))) -
                   (u[a] * (sent - returned)) - (contact->through_faces[a] * on_face);
      }
      sum.add(force, contact->lever);
    }
  });
}

Load Forces::measure(const StateView& state, const Vector3& centre) const {
  if (!any_) return {};
  const MPI_Comm comm = lattice_->decomposition().comm();
  Sum sum(centre);
  agree(comm, [&] {
    add_plain_nodes(state, sum);
    add_contacts(state, sum);
  });
  return sum.total(comm);
}

}  // namespace enskog
