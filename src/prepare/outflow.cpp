#include "prepare/outflow.hpp"

#include "prepare/stretches.hpp"

namespace enskog {
namespace {

/// The velocity on the cell's side, half a spacing from the node: on the straight line through the
/// wall's velocity and that of the nearest node that is at least half a spacing from the wall.
double flux_at_wall(const double* v, std::ptrdiff_t step, FluidLine line, double distance,
                    double wall_velocity) {
  if (distance < 0.5 && line.below == 0) return wall_velocity;
  const int back = distance < 0.5 ? 1 : 0;
  return wall_velocity + ((v[-back * step] - wall_velocity) * (distance - 0.5) / (distance + back));
}

double flux_at_boundary(const double* v, std::ptrdiff_t step, FluidLine line,
                        const BoundaryLink& link, int axis, Inflow inflow) {
  switch (link.kind) {
    case Face::wall:
      return flux_at_wall(v, step, line, link.distance, link.velocity[axis]);
    case Face::slip:
      return 0.0;
    case Face::inlet:
      if (inflow == Inflow::condition) return link.velocity[axis];
      break;
    case Face::periodic:
    case Face::outlet:
    case Face::open:
      break;
  }
  return link_flux(v, step, line);
}

double outflow_along(const FluidDomain& domain, const PaddedField& u, const Index3& at, int axis,
                     Inflow inflow) {
  const FluidLine both = domain.line(at, axis);
  const double* const v = u.at(axis, at);
  double result = 0.0;
  for (const int side : {-1, 1}) {
    const FluidLine line = both.facing(side);
    const std::ptrdiff_t step = u.offset(along(axis, side));
    result +=
        side * (line.above > 0 ? link_flux(v, step, line)
                               : flux_at_boundary(v, step, line, domain.boundary(at, axis, side),
                                                  axis, inflow));
  }
  return result;
}

}  // namespace

double outflow(const FluidDomain& domain, const PaddedField& u, const Index3& at, Inflow inflow) {
  double result = 0.0;
  for (int axis = 0; axis < u.components(); ++axis)
    result += outflow_along(domain, u, at, axis, inflow);
  return result;
}

void find_outflow(const FluidDomain& domain, const PaddedField& u, Inflow inflow,
                  std::span<double> result) {
  std::ranges::fill(result, 0.0);
  for (int axis = 0; axis < u.components(); ++axis) {
    const std::ptrdiff_t step = u.offset(along(axis));
    for_each_stretch(
        domain, axis, [&](std::size_t node, const Index3& at, int count, FluidLine line) {
          double* const to = &result[node];
          if (line.below == 0 || line.above == 0) {
            for (int k = 0; k < count; ++k)
              to[k] += outflow_along(domain, u, at + along(0, k), axis, inflow);
            return;
          }
          along_stretch(count, line, [=, v = u.at(axis, at)](int k, FluidLine its) {
            to[k] += link_flux(v + k, step, its) - link_flux(v + k, -step, its.facing(-1));
          });
        });
  }
}

}  // namespace enskog
