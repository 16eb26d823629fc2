#pragma once

#include <mpi.h>

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

namespace enskog {

/// Sums in fixed point, which have the same bits in any order and so on any number of ranks.
template <std::size_t Count>
class ExactSums {
 public:
  void add(std::size_t k, double value) {
    if (!(std::abs(value) < base)) {
      ++digits_.back();
      return;
    }
    for (std::size_t place = 0; place < places; ++place) {
      const auto digit = static_cast<std::int64_t>(value);
      digits_[(k * places) + place] += digit;
      value = (value - static_cast<double>(digit)) * base;
    }
  }

  /// All are NaN if a term was not finite, or was above 2^30. Collective.
  std::array<double, Count> totals(MPI_Comm comm) {
    MPI_Allreduce(MPI_IN_PLACE, digits_.data(), static_cast<int>(digits_.size()), MPI_INT64_T,
                  MPI_SUM, comm);
    std::array<double, Count> values{};
    for (std::size_t k = 0; k < Count; ++k) {
      values[k] = digits_.back() == 0 ? 0.0 : NAN;
      for (std::size_t place = places; place-- > 0;) {
        values[k] = (values[k] / base) + static_cast<double>(digits_[(k * places) + place]);
      }
    }
    return values;
  }

 private:
  /// Three places resolve 1e-18, and leave room in 64 bits for 2^33 terms.
  static constexpr std::size_t places = 3;
  static constexpr double base = 0x1p30;

  /// The last entry counts the terms that did not fit.
  std::array<std::int64_t, (Count * places) + 1> digits_{};
};

}  // namespace enskog
