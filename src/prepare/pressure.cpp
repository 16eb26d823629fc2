// The pressure of a velocity field. The momentum equation is du/dt + grad p = a, with
// a = g - u.grad u + nu laplace(u). Since du/dt has no divergence,
//
//     laplace(p) = div a,   with   dp/dn = n.(a - du/dt)   where the velocity is given
//
// (Gresho and Sani, Int. J. Numer. Methods Fluids 7, 1111, 1987). That is the least-squares fit of
// grad p to a, and it is solved in that form: the difference of p along each link is fitted to the
// integral of a along it. In a steady flow the fit is exact with any weights, so the links next to
// a wall, where differences of the velocity are least accurate, can be given little weight.

#include "prepare/pressure.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>

#include "lattice/variables.hpp"
#include "model/properties.hpp"
#include "numerics/poisson.hpp"
#include "prepare/equation_of_state.hpp"
#include "prepare/field_checks.hpp"
#include "prepare/link_weights.hpp"
#include "prepare/mei_iteration.hpp"
#include "prepare/momentum.hpp"
#include "prepare/pockets.hpp"
#include "prepare/stretches.hpp"

namespace enskog {
namespace {

/// With a weight of 1, the pressure round a staircase cylinder is 11% off; with 0.03 it is 2.5%
/// off. Narrow pores gain down to this value, and a lower one only slows the solve.
constexpr double weight_beside_walls = 0.01;

/// The right side of A p = source, and the sum of squares of the terms that went into it.
struct PressureSource {
  Field values;
  double squares = 0.0;
};

void add_links(const FluidDomain& domain, const PaddedField& a, LinkLaplacian& laplacian,
               PressureSource& source) {
  PaddedField increments(domain.grid(), 1, LinkLaplacian::reach);
  for (int axis = 0; axis < domain.grid().dimension(); ++axis) {
    const std::ptrdiff_t step = a.offset(along(axis));
    for_each_stretch(domain, axis, [&](std::size_t, const Index3& at, int count, FluidLine line) {
      if (line.above == 0) return;  // the link has no weight
      double* const to = increments.at(0, at);
      along_stretch(count, line, [=, v = a.at(axis, at)](int k, FluidLine its) {
        to[k] = link_integral(v + k, step, its);
      });
      source.squares += std::inner_product(to, to + count, to, 0.0);
    });
    increments.exchange();
    laplacian.add_increments(axis, increments, source.values[0]);
  }
}

/// Ties the nodes next to an outlet to its pressure. Returns the level that it has taken off all
/// outlets' pressures, so that a uniform pressure leaves no source.
double add_outlets(const FluidDomain& domain, const PaddedField& a, const PaddedField& weights,
                   const EquationOfState& state, PressureSource& source) {
  struct Tie {
    std::size_t node;
    double weight;
    double pressure;
    double rise;  ///< from the node to the face
  };
  std::vector<Tie> ties;
  double level = std::numeric_limits<double>::lowest();
  const Lattice* const lattice = domain.lattice();
  for_each_node_at_a_face(domain, [&](std::size_t node, const Index3& at, int face) {
    const int axis = face / 2;
    const int side = face % 2 == 0 ? -1 : 1;
    if (domain.faces()[face] != Face::outlet) return;
    double density = 1.0;
    if (lattice != nullptr && lattice->boundaries().outlet_density) {
      density = lattice->boundaries().outlet_density(domain.boundary(at, axis, side).position,
                                                     static_cast<double>(lattice->time()));
    }
    if (!(density > 0.0)) {
      throw input_error("`outlet_pressure` gives the density {}, which must be positive", density);
    }
    const double* const v = a.at(axis, at);
    const double slope = first_derivative(v, a.offset(along(axis)), domain.line(at, axis));
    ties.push_back({node, half_link * *weights.at(0, at), state.pressure(density),
                    (0.5 * side * v[0]) + (0.125 * slope)});
    level = std::max(level, ties.back().pressure);
  });
  level = maximum(domain.grid().comm(), level);
  for (const Tie& tie : ties)
    source.values[0][tie.node] += tie.weight * (tie.pressure - level - tie.rise);
  return level;
}

/// Adds -n.du/dt at an inlet whose velocity depends on time.
///
/// The whole fluid follows the inlet only if that changes slowly while sound crosses the grid. So
/// the rate is the lesser of that over one step and that over the crossing time.
void add_inlet_acceleration(const FluidDomain& domain, const PaddedField& weights,
                            const EquationOfState& state, PressureSource& source) {
  const Lattice* const lattice = domain.lattice();
  if (lattice == nullptr) return;
  const Boundaries& given = lattice->boundaries();
  if (!given.unsteady_inlet || !given.inlet_velocity) return;
  const auto now = static_cast<double>(lattice->time());
  for_each_node_at_a_face(domain, [&](std::size_t node, const Index3& at, int face) {
    const int axis = face / 2;
    const int side = face % 2 == 0 ? -1 : 1;
    if (domain.faces()[face] != Face::inlet) return;
    const BoundaryLink link = domain.boundary(at, axis, side);
    const auto rate_over = [&](double steps) {
      return (given.inlet_velocity(link.position, now + steps)[axis] - link.velocity[axis]) / steps;
    };
    const double bound = std::abs(rate_over(domain.grid().size()[axis] / state.sound_speed()));
    source.values[0][node] -= *weights.at(0, at) * side * std::clamp(rate_over(1.0), -bound, bound);
  });
}

/// Gives each body of fluid its level, and turns the pressure into the density.
void to_density(const Stepper& stepper, const FluidDomain& domain, const FluidBodies& bodies,
                const PoissonSolver& solver, const Vector3& rise,
                std::optional<double> outlet_level, std::span<double> values) {
  const EquationOfState state(stepper);
  Field density = allocate(domain.grid(), 1);
  std::ranges::transform(values, density.data(), [&](double p) { return state.density(p); });
  const std::vector<double> means = bodies.means(density[0]);
  std::vector<double> levels(bodies.count());
  std::vector<bool> is_fixed(bodies.count());
  for (int body = 0; body < bodies.count(); ++body) {
    is_fixed[body] = solver.has_fixed_level(body);
    levels[body] = is_fixed[body] ? outlet_level.value_or(0.0) : -state.pressure(means[body]);
  }
  level_pockets(domain, stepper.velocities(), bodies, is_fixed, rise, values, levels);

  std::array<double, 2> mass{};
  domain.for_each_fluid_node([&](std::size_t node, const Index3&) {
    values[node] += levels[bodies.of(node)];
    mass[0] += state.density(values[node]) - 1.0;
    mass[1] += 1.0;
  });
  sum(domain.grid().comm(), mass);
  // The pockets have moved the mean a little.
  const double excess =
      outlet_level || mass[1] == 0.0 ? 0.0 : state.pressure(1.0 + (mass[0] / mass[1]));
  for (std::size_t node = 0; node < values.size(); ++node) {
    values[node] = bodies.of(node) < 0 ? 1.0 : state.density(values[node] - excess);
  }
}

int solve_poisson_for_density(const Stepper& stepper, const FluidDomain& domain, Field& fields,
                              MomentumTerms terms, OutletPressure outlets, bool at_rest) {
  const Decomposition& grid = domain.grid();
  const EquationOfState state(stepper);
  // Without a force, only the difference between the outlets can drive a flow between them.
  const bool frees_outlets = outlets == OutletPressure::unknown && !at_rest &&
                             terms.acceleration == Vector3{} && !domain.has_varying_force() &&
                             std::ranges::count(domain.faces(), Face::outlet) > 1;
  std::array<bool, 6> given{};
  for (int face = 0; face < 6; ++face) {
    given[face] = domain.faces()[face] == Face::outlet && !frees_outlets;
  }
  const bool has_outlets = std::ranges::count(given, true) > 0;
  for (double& g : terms.acceleration) g = state.hydrostatic_rise(g);

  const double light = terms.viscosity > 0.0 ? weight_beside_walls : 1.0;
  std::optional weights = node_weights(domain, light);
  LinkLaplacian laplacian = fluid_laplacian(domain, *weights, light, given);
  PressureSource source{allocate(grid, 1)};
  std::optional<double> outlet_level;
  {
    const PaddedField a = momentum_source(domain, fields, terms);
    add_links(domain, a, laplacian, source);
    if (has_outlets) outlet_level = add_outlets(domain, a, *weights, state, source);
    if (!at_rest) add_inlet_acceleration(domain, *weights, state, source);
  }
  weights.reset();

  const FluidBodies bodies(grid, domain.walls());
  PoissonSolver solver(laplacian, bodies);
  const double noise = rounding_share * std::sqrt(sum(grid.comm(), source.squares));
  const bool may_stay_at_rest = at_rest && !bodies.has_loop_along(terms.acceleration);
  const int iterations = may_stay_at_rest
                             ? solver.solve_to_rounding(source.values[0], fields[0], noise)
                             : solver.solve(source.values[0], fields[0], noise);
  to_density(stepper, domain, bodies, solver, terms.acceleration, outlet_level, fields[0]);
  return iterations;
}

int solve_density_with(const Stepper& stepper, Field& fields, const Vector3& acceleration,
                       double viscosity, OutletPressure outlets, Ripple ripple) {
  check_velocity(stepper, fields);
  if (!(viscosity >= 0.0) || !std::isfinite(viscosity)) {
    throw input_error("the viscosity is {}, but must be finite and not negative", viscosity);
  }
  const FluidDomain domain(stepper);
  const bool at_rest = domain.is_at_rest(fields);
  // On a periodic grid without walls, the viscous term of an incompressible flow has no gradient
  // part. At rest it would hold only the jump to a wall that starts to move.
  const bool is_viscous = !at_rest && (domain.has_walls() || domain.faces() != Faces{});
  const MomentumTerms terms{acceleration, variables_of(stepper) != Variables::conserved,
                            is_viscous ? viscosity : 0.0};
  const int iterations =
      solve_poisson_for_density(stepper, domain, fields, terms, outlets, at_rest);
  if (ripple == Ripple::sought && iterations > 0 && !at_rest && domain.has_walls() &&
      domain.lattice() != nullptr) {
    add_grid_scale_density(domain, fields);
  }
  return iterations;
}

}  // namespace

int solve_pressure(const Lattice& lattice, Field& fields, OutletPressure outlets, Ripple ripple) {
  const Model& model = lattice.model();
  return solve_density_with(lattice, fields, model.acceleration, transport_coefficient(model),
                            outlets, ripple);
}

int solve_pressure(const Stepper& stepper, Field& fields, const Vector3& acceleration) {
  const auto* const lattice = dynamic_cast<const Lattice*>(&stepper);
  return solve_pressure(stepper, fields, acceleration,
                        lattice != nullptr ? transport_coefficient(lattice->model()) : 0.0);
}

int solve_pressure(const Stepper& stepper, Field& fields, const Vector3& acceleration,
                   double viscosity) {
  return solve_density_with(stepper, fields, acceleration, viscosity, OutletPressure::given,
                            Ripple::sought);
}

}  // namespace enskog
