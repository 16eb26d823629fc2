#pragma once

#include <array>
#include <cstdint>

#include "enskog/lattice/lattice.hpp"
#include "lattice/state_view.hpp"

namespace enskog {

/// The components of a symmetric tensor, in the order of the files: xx, yy, zz, xy, xz, yz.
inline constexpr std::array<std::array<int, 2>, 6> tensor_axes{
    {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}}};

/// At each of a rank's nodes, the sums over some states of the density less one, of the velocity,
/// and of the products of its components. In lattice units.
class FlowSums {
 public:
  /// A sample is bound by the memory, and costs several steps. Eleven sweeps of eight steps hide
  /// that, and share few factors with the round periods that boundaries are given.
  static constexpr std::int64_t interval = 88;

  static int components(int dimension) { return (dimension + 1) * (dimension + 2) / 2; }

  /// `sums` has that many components for the lattice, which must outlive this.
  FlowSums(const Lattice& lattice, Field sums, std::int64_t count)
      : lattice_(&lattice), sums_(std::move(sums)), count_(count) {}

  /// Does not communicate.
  void add(StateView state);

  [[nodiscard]] const Field& sums() const { return sums_; }
  [[nodiscard]] std::int64_t count() const { return count_; }

  // The means are 0 at solid nodes, and along an axis that the grid lacks.
  [[nodiscard]] double excess_density(std::size_t node) const { return mean(0, node); }
  [[nodiscard]] double velocity(int axis, std::size_t node) const;
  /// The mean of u_a u_b, less the product of their means.
  [[nodiscard]] double covariance(int a, int b, std::size_t node) const;

 private:
  [[nodiscard]] int product(int a, int b) const {
    return lattice_->field_count() + (b * (b + 1) / 2) + a;
  }
  [[nodiscard]] double mean(int component, std::size_t node) const {
    return sums_[component][node] / static_cast<double>(count_);
  }

  const Lattice* lattice_;
  Field sums_;
  std::int64_t count_;
};

}  // namespace enskog
