// The boundary conditions. Direction i leads from the fluid node x to a wall or a face, -i is its
// opposite, and f* is a population after the collision at time t.
//
// Walls and inlets: half-way bounce-back with the wall's velocity u at t + 1/2 (Ladd, J. Fluid
// Mech. 271, 1994),
//
//   f_-i(x, t + 1) = f*_i(x) + m,    m = -2 w_i rho c_i.u / c_s^2.
//
// A surface that cuts the link at the fraction q of its length: linear interpolation (Bouzidi,
// Firdaouss and Lallemand, Phys. Fluids 13, 2001),
//
//   q < 1/2:   f_-i(x, t + 1) = 2 q f*_i(x) + (1 - 2 q) f_i(x, t + 1) + m
//   q > 1/2:   f_-i(x, t + 1) = (f*_i(x) + (2 q - 1) f*_-i(x) + m) / (2 q).
//
// Slip faces and outlets take the population that a node beyond the face would send. That node
// copies its neighbour s inside the face: as a mirror image at a slip face, and with the density
// extrapolated through the outlet's rho_o at an outlet (after Guo, Zheng and Shi, Chinese Phys. 11,
// 2002),
//
//   slip:      f_-i(x, t + 1) = f*_j(s),    where j is -i mirrored in the face
//   outlet:    f_-i(x, t + 1) = f*_-i(s) + 2 w_i (rho_o - rho(s)) + w_i e.
//
// With e = 0 the outlet reflects all sound. Where it must let sound leave, the density on the face
// departs from rho_o by e / 2, and e follows from the wave W that runs inwards at x:
//
//   e / 2 = -(d / c_s) (W(t + 1) - W(t)),    W = rho - n.j / c_s,
//
// with the outward normal n and the momentum j. Sound that is shorter than 4 pi d leaves, and the
// depth d is that of outlet_depth(). Summed over time the differences of W cancel, so the mean
// density on the face is rho_o at any depth, and a steady flow does not depend on it.
//
// OutletRule::beyond_face has e = 0, and 1 / (1/2 + d) in place of the factor 2.
//
// The weights of the populations add up to one in each rule, so all hold for f - w as well.

#include <bit>
#include <cmath>
#include <numeric>
#include <type_traits>

#include "lattice/boundary/link_finder.hpp"
#include "lattice/boundary/links.hpp"

namespace enskog {
namespace {

/// The densities of a row's nodes, which are asked for several times each, in order.
template <class Real>
class RowDensity {
 public:
  RowDensity(const Real* const* f, int q) : f_(f), q_(q) {}

  double at(int x) {
    if (x == x_) return density_;
    const double sum = sum_at(x);
    x_ = x;
    density_ = std::is_same_v<Real, float> ? 1.0 + sum : sum;
    return density_;
  }

 private:
  /// Inlined, GCC keeps the sum on the stack, which makes it three times as slow.
  [[nodiscard, gnu::noinline]] double sum_at(int x) const {
    double sum = 0.0;
    for (int i = 0; i < q_; ++i) sum += f_[i][x];
    return sum;
  }

  const Real* const* f_;
  int q_;
  int x_ = -1;
  double density_ = 0.0;
};

/// A computed value as it may be stored. In single precision that is a multiple of 2^-53, which
/// keeps its bits when a file adds the weight to it.
template <class Real>
double storable(double value) {
  return std::is_same_v<Real, float> ? (value + 0.75) - 0.75 : value;
}

/// The value of a caller's function, or NaN if it has thrown, now or earlier.
template <class Evaluate>
double unless_failed(std::exception_ptr& failure, Evaluate evaluate) {
  try {
    if (!failure) return evaluate();
  } catch (...) {
    failure = std::current_exception();
  }
  return NAN;
}

}  // namespace

template <class Real, class Copy>
void BoundaryLinks::for_each_bounce(std::size_t row, Real* const* f, Copy copy) {
  auto bounces = bounces_.in_row(row);
  if (bounces.empty()) return;
  double* value = returning_.data() + (bounces.data() - bounces_.data());
  for (const BounceRun& run : runs_.in_row(row)) {
    copy(f[run.direction] + run.x, value, run.count);
    value += run.count;
    bounces = bounces.subspan(run.count);
  }
  for (const Bounce& bounce : bounces) copy(f[bounce.direction] + bounce.x, value++, 1);
}

// A collision has swapped the opposite populations, and has added the force to the momentum.
template <class Real>
double BoundaryLinks::wave_at(const Yielding& node, Real* const* f, bool collided,
                              const Vector3& g) const {
  double mass = 0.0;
  double outwards = 0.0;
  for (int i = 0; i < stencil_->q; ++i) {
    mass += f[i][node.x];
    outwards += along_link(stencil_->c[i], node.normal) * f[i][node.x];
  }
  if (!collided) return mass - outwards;
  const double density = std::is_same_v<Real, float> ? 1.0 + mass : mass;
  const double pull = std::inner_product(node.normal.begin(), node.normal.end(), g.begin(), 0.0);
  return mass + outwards + (rules_.compressible ? density * pull : pull);
}

template <class Real>
void BoundaryLinks::keep(std::size_t row, Real* const* f, std::int64_t time) {
  double* const returning = returning_.data();
  for_each_bounce(row, f, [](const Real* populations, double* values, int count) {
    for (int k = 0; k < count; ++k) values[k] = populations[k];
  });
  for (const Curved& link : curved_.in_row(row)) {
    double& value = returning[link.bounce];
    value = storable<Real>((link.own * value) + (link.opposite * f[link.into_wall][link.x]));
  }

  RowDensity<Real> density(f, stencil_->q);
  const auto now = static_cast<double>(stopped_at.value_or(time));
  for (const Push& push : pushes_.in_row(row)) {
    const double inertia = rules_.compressible ? density.at(push.x) : 1.0;
    returning[push.bounce] = storable<Real>(returning[push.bounce] + (inertia * push.amount));
  }
  for (const UnsteadyPush& push : unsteady_pushes_.in_row(row)) {
    const double amount =
        push.gain * unless_failed(failure_, [&] {
          return along_link(stencil_->c[push.into_wall], (*push.velocity)(push.point, now + 0.5));
        });
    const double inertia = rules_.compressible ? density.at(push.x) : 1.0;
    returning[push.bounce] = storable<Real>(returning[push.bounce] + (inertia * amount));
  }

  double* const slots = exchange_.slots(time);
  for (const Passed& source : sources_.in_row(row)) {
    slots[source.slot] = f[source.direction][source.x];
  }
  const bool unsteady = boundaries_->unsteady_outlet && boundaries_->outlet_density;
  const Vector3* evaluated_at = nullptr;
  double evaluated = 0.0;
  for (const Pressure& outlet : pressures_.in_row(row)) {
    if (unsteady && (evaluated_at == nullptr || *evaluated_at != outlet.point)) {
      evaluated_at = &outlet.point;
      evaluated =
          unless_failed(failure_, [&] { return boundaries_->outlet_density(outlet.point, now); });
    }
    const double given = unsteady ? evaluated : outlet.density;
    slots[outlet.slot] =
        storable<Real>(slots[outlet.slot] + (outlet.gain * (given - density.at(outlet.x))));
  }
  for (const Yielding& node : yielding_.in_row(row)) {
    const bool is_forced = boundaries_->accelerates() || force_.buoyancy.values != nullptr;
    Vector3 g = rules_.acceleration;
    for (int axis = 0; axis < 3 && is_forced; ++axis)
      g[axis] += force_.at(axis, (row * force_.row_length()) + node.x, now, failure_);
    waves_[&node - yielding_.data()] = wave_at(node, f, true, g);
  }
}

// Curved links follow the faces, because the population behind one may have come through a face.
// The wave at an outlet needs all of its node's populations.
template <class Real>
void BoundaryLinks::give_back(std::size_t row, Real* const* f, std::int64_t time) {
  for_each_bounce(row, f, [](Real* populations, const double* values, int count) {
    for (int k = 0; k < count; ++k) populations[k] = static_cast<Real>(values[k]);
  });
  const double* const slots = exchange_.slots(time - 1);
  for (const Passed& target : targets_.in_row(row)) {
    f[target.direction][target.x] = static_cast<Real>(slots[target.slot]);
  }
  for (const Curved& link : curved_.in_row(row)) {
    if (link.behind == 0.0) continue;
    const double value = returning_[link.bounce] + (link.behind * f[link.into_wall][link.x]);
    f[link.out_of_wall][link.x] = static_cast<Real>(storable<Real>(value));
  }
  for (const Yielding& node : yielding_.in_row(row)) {
    const double amount = node.gain * (wave_at(node, f, false) - waves_[&node - yielding_.data()]);
    for (std::uint32_t rest = node.directions; rest != 0; rest &= rest - 1) {
      const int i = std::countr_zero(rest);
      const double value = f[i][node.x] + (rules_.weight[stencil_->shell(i)] * amount);
      f[i][node.x] = static_cast<Real>(storable<Real>(value));
    }
  }
}

template void BoundaryLinks::keep<double>(std::size_t, double* const*, std::int64_t);
template void BoundaryLinks::keep<float>(std::size_t, float* const*, std::int64_t);
template void BoundaryLinks::give_back<double>(std::size_t, double* const*, std::int64_t);
template void BoundaryLinks::give_back<float>(std::size_t, float* const*, std::int64_t);

}  // namespace enskog
