#include "solvers/mixing.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "parallel/collective.hpp"

namespace enskog {
namespace {

/// Vectors are worked through in pieces that stay in the first cache.
constexpr std::size_t piece = 256;
using Floats = Eigen::Map<Eigen::VectorXf>;
using Scratch = Eigen::Matrix<float, Eigen::Dynamic, 1, Eigen::ColMajor, piece, 1>;

/// Keeps the squares of residuals between rounding and order one inside a float's range.
constexpr double magnify = 1e8;

template <class Visit>
void for_each_piece(std::size_t size, Visit visit) {
  for (std::size_t first = 0; first < size; first += piece) {
    visit(first, static_cast<Eigen::Index>(std::min(piece, size - first)));
  }
}

Scratch narrowed(const double* values, Eigen::Index n) {
  Scratch result(n);
  float* to = result.data();
  for (Eigen::Index k = 0; k < n; ++k) to[k] = static_cast<float>(magnify * values[k]);
  return result;
}

}  // namespace

Mixing::Mixing(MPI_Comm comm, std::size_t size, int depth)
    : comm_(comm), depth_(depth), gram_(depth, depth), overlaps_(depth, 1) {
  agree(comm, [&] { history_ = Field(2 * depth, (size + 1) / 2); });
}

float* Mixing::residual_change(int slot) { return reinterpret_cast<float*>(history_[slot].data()); }
float* Mixing::move(int slot) { return reinterpret_cast<float*>(history_[depth_ + slot].data()); }

double Mixing::observe(std::span<const double> residual) {
  const int newest = (steps_ + depth_ - 1) % depth_;
  std::vector<double> sums((2 * known()) + 1);
  for_each_piece(residual.size(), [&](std::size_t first, Eigen::Index n) {
    sums.back() += Eigen::Map<const Eigen::VectorXd>(&residual[first], n).squaredNorm();
    if (steps_ == 0) return;
    const Scratch r = narrowed(&residual[first], n);
    Floats change(residual_change(newest) + first, n);
    change = r - change;
    for (int slot = 0; slot < known(); ++slot) {
      const Floats other(residual_change(slot) + first, n);
      sums[2 * slot] += other.dot(change);
      sums[(2 * slot) + 1] += other.dot(r);
    }
  });
  sum(comm_, sums);
  for (int slot = 0; slot < known(); ++slot) {
    gram_(slot, newest) = gram_(newest, slot) = sums[2 * slot];
    overlaps_(slot, 0) = sums[(2 * slot) + 1];
  }
  return std::sqrt(sums.back());
}

void Mixing::step(std::span<double> x, std::span<const double> residual, double damping) {
  // The combination of past changes that is nearest the residual, damped at a float's precision.
  const int count = known();
  Matrix weights(count, 1);
  if (count > 0) {
    Matrix scale(count, count);
    Matrix gram(count, count);
    for (int a = 0; a < count; ++a) {
      if (gram_(a, a) > 0.0) scale(a, a) = 1.0 / std::sqrt(gram_(a, a));
      weights(a, 0) = overlaps_(a, 0);
      for (int b = 0; b < count; ++b) gram(a, b) = gram_(a, b);
    }
    const Matrix damped = (scale * gram * scale) + (1e-6 * Matrix::identity(count));
    weights = scale * damped.inverse() * scale * weights;
  }

  const auto beta = static_cast<float>(damping);
  const int next = steps_++ % depth_;
  for_each_piece(x.size(), [&](std::size_t first, Eigen::Index n) {
    const Scratch r = narrowed(&residual[first], n);
    Scratch change = Scratch::Zero(n);
    for (int slot = 0; slot < count; ++slot) {
      change += static_cast<float>(weights(slot, 0)) *
                ((beta * Floats(residual_change(slot) + first, n)) - Floats(move(slot) + first, n));
    }
    Floats(residual_change(next) + first, n) = r;
    Floats(move(next) + first, n) = change - (beta * r);
    double* to = &x[first];
    const float* from = change.data();
    for (Eigen::Index k = 0; k < n; ++k)
      to[k] += (from[k] * (1.0 / magnify)) - (damping * residual[first + k]);
  });
}

}  // namespace enskog
