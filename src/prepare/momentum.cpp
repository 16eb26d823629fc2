// a = g - u.grad u + nu laplace(u), by central differences of up to sixth order. Next to a wall the
// derivatives are those of the parabola through the wall's own velocity at its true distance
// (Shortley and Weller, J. Appl. Phys. 9, 334, 1938).

#include "prepare/momentum.hpp"

#include <array>

#include "geometry/formula.hpp"
#include "prepare/stretches.hpp"

namespace enskog {
namespace {

struct Derivatives {
  double first = 0.0;
  double second = 0.0;
};

/// A value on a line, at a signed distance from the node.
struct LinePoint {
  double x;
  double value;
};

/// At the node, by Newton's divided differences.
Derivatives of_parabola(const LinePoint& a, const LinePoint& b, const LinePoint& c) {
  const double slope = (b.value - a.value) / (b.x - a.x);
  const double curvature = (((c.value - b.value) / (c.x - b.x)) - slope) / (c.x - a.x);
  return {slope - (curvature * (a.x + b.x)), 2.0 * curvature};
}

Derivatives away_from_walls(const double* v, std::ptrdiff_t step, FluidLine line) {
  const auto around = [&](int k) { return v[k * step] + v[-k * step] - (2.0 * v[0]); };
  const double first = first_derivative(v, step, line);
  if (std::min(line.below, line.above) > 1)
    return {first, ((16.0 * around(1)) - around(2)) * (1.0 / 12.0)};
  return {first, around(1)};
}

/// The derivatives of each component of the velocity along one axis, at a node where the line of
/// fluid ends on one side or on both.
std::array<Derivatives, 3> at_line_end(const FluidDomain& domain, const PaddedField& u,
                                       const Index3& at, int axis, FluidLine line) {
  // A nearer wall would magnify the error of the node's own velocity more than fourfold.
  constexpr double nearest_wall = 0.25;
  const int side = line.above == 0 ? 1 : -1;  // towards the end
  const int behind = line.facing(side).below;
  const BoundaryLink end = domain.boundary(at, axis, side);
  const BoundaryLink other = behind == 0 ? domain.boundary(at, axis, -side) : BoundaryLink{};
  // Only a Lattice tells how its walls move. For any other stepper they count as resting where the
  // fluid nodes alone are too few.
  const bool uses_wall = end.kind == Face::wall && (domain.lattice() != nullptr || behind < 2);

  std::array<Derivatives, 3> result{};
  const std::ptrdiff_t step = u.offset(along(axis));
  for (int a = 0; a < u.components(); ++a) {
    const double* const v = u.at(a, at);
    const auto back = [&](int k) { return LinePoint{-1.0 * side * k, v[-side * step * k]}; };
    const auto wall = [&](const BoundaryLink& link, int its_side) {
      return LinePoint{its_side * std::max(link.distance, nearest_wall), link.velocity[a]};
    };
    if (uses_wall && behind > 1 && end.distance < nearest_wall) {
      result[a] = of_parabola({side * end.distance, end.velocity[a]}, back(1), back(2));
    } else if (uses_wall && behind > 0) {
      result[a] = of_parabola(wall(end, side), back(0), back(1));
    } else if (uses_wall && other.kind == Face::wall) {
      result[a] = of_parabola(wall(end, side), back(0), wall(other, -side));
    } else if (behind > 1) {
      result[a] = of_parabola(back(0), back(1), back(2));
    } else {
      result[a].first = first_derivative(v, step, line);
    }
  }
  return result;
}

}  // namespace

PaddedField momentum_source(const FluidDomain& domain, const Field& fields,
                            const MomentumTerms& terms) {
  const int dimension = domain.grid().dimension();
  const PaddedField u = domain.padded_velocity(fields);
  PaddedField source(domain.grid(), dimension, stencil_reach);
  const bool varies = domain.has_varying_force();
  domain.for_each_fluid_node([&](std::size_t, const Index3& at) {
    for (int a = 0; a < dimension; ++a) *source.at(a, at) = terms.acceleration[a];
    for (int a = 0; a < dimension && varies; ++a) {
      const auto& g = domain.lattice()->boundaries().acceleration[a].value;
      if (!g) continue;
      *source.at(a, at) += g(as_point(domain.grid().local().offset + at),
                             static_cast<double>(domain.lattice()->time()));
    }
  });
  const auto term = [viscosity = terms.viscosity, advects = terms.advects ? 1.0 : 0.0](
                        double speed, const Derivatives& of_component) {
    return (viscosity * of_component.second) - (advects * speed * of_component.first);
  };
  for (int axis = 0; axis < dimension; ++axis) {
    const std::ptrdiff_t step = u.offset(along(axis));
    for_each_stretch(domain, axis, [&](std::size_t, const Index3& at, int count, FluidLine line) {
      const double* const speed = u.at(axis, at);
      const bool ends = line.below == 0 || line.above == 0;
      for (int k = 0; k < count && ends; ++k) {
        const auto along_axis = at_line_end(domain, u, at + along(0, k), axis, line);
        for (int a = 0; a < dimension; ++a) source.at(a, at)[k] += term(speed[k], along_axis[a]);
      }
      for (int a = 0; a < dimension && !ends; ++a) {
        along_stretch(count, line,
                      [=, v = u.at(a, at), to = source.at(a, at)](int k, FluidLine its) {
                        to[k] += term(speed[k], away_from_walls(v + k, step, its));
                      });
      }
    });
  }
  source.exchange();
  return source;
}

}  // namespace enskog
