// Chorin's projection (Math. Comp. 22, 745, 1968):
//
//     u <- u + grad phi,   -laplace(phi) = div u,
//
// where div u counts the given flow through walls and inlets, dphi/dn = 0 there, and phi = 0 on
// outlets and open faces.

#include "prepare/projection.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/poisson.hpp"
#include "prepare/field_checks.hpp"
#include "prepare/link_weights.hpp"
#include "prepare/outflow.hpp"
#include "prepare/stretches.hpp"

namespace enskog {
namespace {

/// The velocity and phi share their nodes, so the Laplacian is not quite the divergence of the
/// gradient, and one pass leaves a little of the shortest waves. Further passes take most of that.
constexpr int projection_passes = 3;

/// Fills `divergence`, and returns the norms of the velocity and of its divergence.
std::array<double, 2> find_divergence(const FluidDomain& domain, const Field& fields,
                                      std::span<double> divergence) {
  const PaddedField u = domain.padded_velocity(fields);
  find_outflow(domain, u, Inflow::condition, divergence);
  std::array<double, 2> squares{};
  domain.for_each_fluid_node([&](std::size_t node, const Index3& at) {
    for (int a = 0; a < u.components(); ++a) squares[0] += *u.at(a, at) * *u.at(a, at);
    squares[1] += divergence[node] * divergence[node];
  });
  sum(domain.grid().comm(), squares);
  return {std::sqrt(squares[0]), std::sqrt(squares[1])};
}

void add_gradient(const FluidDomain& domain, const Field& potential, Field& fields) {
  const PaddedField phi(domain.grid(), potential, stencil_reach);
  for (int axis = 0; axis < domain.grid().dimension(); ++axis) {
    const std::ptrdiff_t step = phi.offset(along(axis));
    for_each_stretch(domain, axis,
                     [&](std::size_t node, const Index3& at, int count, FluidLine line) {
                       double* const velocity = &fields[1 + axis][node];
                       along_stretch(count, line, [=, v = phi.at(0, at)](int k, FluidLine its) {
                         velocity[k] += first_derivative(v + k, step, its);
                       });
                       // A gap of one node has no gradient across it: its walls set the velocity.
                       for (int k = 0; k < count && line.below == 0 && line.above == 0; ++k) {
                         const BoundaryLink low = domain.boundary(at + along(0, k), axis, -1);
                         const BoundaryLink high = domain.boundary(at + along(0, k), axis, 1);
                         if (low.kind == Face::wall && high.kind == Face::wall) {
                           velocity[k] = 0.5 * (low.velocity[axis] + high.velocity[axis]);
                         }
                       }
                     });
  }
}

}  // namespace

void project(const Lattice& lattice, Field& fields) {
  check_velocity(lattice, fields);
  const FluidDomain domain(lattice);
  const Decomposition& grid = domain.grid();
  std::array<bool, 6> lets_out{};
  for (int face = 0; face < 6; ++face) {
    lets_out[face] = domain.faces()[face] == Face::outlet || domain.faces()[face] == Face::open;
  }
  LinkLaplacian laplacian = fluid_laplacian(domain, node_weights(domain, 1.0), 1.0, lets_out);
  const FluidBodies bodies(grid, domain.walls());
  PoissonSolver solver(laplacian, bodies);
  Field divergence = allocate(grid, 1);
  Field potential = allocate(grid, 1);
  double noise = 0.0;  // no pass need solve more closely than the first
  for (int pass = 0; pass < projection_passes; ++pass) {
    const std::array<double, 2> norms = find_divergence(domain, fields, divergence[0]);
    noise = std::max({noise, rounding_share * norms[0], PoissonSolver::tolerance * norms[1]});
    const int iterations = solver.solve(divergence[0], potential[0], noise);
    add_gradient(domain, potential, fields);
    if (iterations == 0) break;
  }
}

}  // namespace enskog
