#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "base/indexing.hpp"
#include "parallel/padded_field.hpp"

namespace enskog {

/// The operator A = G^T M G + D, which is minus the Laplacian where all weights are 1.
///
/// G takes the difference along each link, from a node to the next along an axis. So A p = G^T M q
/// is the least-squares fit of p to given increments q, and no flux crosses a link of weight 0. The
/// diagonal D ties nodes to a given value. Along each line of links,
///
///     M = W + B / 12 + B^2 / 90,
///
/// where W holds the links' weights, and B is minus the second difference among neighbouring links
/// of weight 1. That is the series of (k/2)^2 / sin^2(k/2) in B = 4 sin^2(k/2), which makes A
/// accurate to sixth order. Near walls A is of second order, and it is symmetric everywhere.
///
/// A weight has one of three values, so there are few different stencils. The operator stores only
/// which one each run of nodes has.
class LinkLaplacian {
 public:
  /// The halo that the weights and the increments need.
  static constexpr int reach = 3;

  /// A term of D. A node may have several.
  struct Tie {
    std::size_t node;
    double weight;
  };

  /// A link has the lesser of its two nodes' weights, each of which is 0, `light` or 1. Their halo
  /// must be filled. Collective.
  LinkLaplacian(const Decomposition& grid, const PaddedField& weights, double light = 1.0,
                std::vector<Tie> ties = {});

  [[nodiscard]] const Decomposition& grid() const { return grid_; }
  [[nodiscard]] const std::vector<Tie>& ties() const { return ties_; }

  /// Calls visit(position, count, weight) for runs of nodes along x, whose links to the next nodes
  /// along `axis` all have that weight.
  template <class Visit>
  void for_each_weight(int axis, Visit visit) const {
    const Run* run = runs_[axis].data();
    for_each_row(Box{{}, grid_.local().extent}, [&](int y, int z) {
      for (int x = 0; x < grid_.local().extent[0]; x += run++->count)
        visit(Index3{x, y, z}, run->count, stencils_[run->stencil].weight);
    });
  }

  /// result = A p. Collective.
  void multiply(const double* p, double* result);

  /// source += G^T M q, for the links along one axis. The halo of q must be filled.
  void add_increments(int axis, const PaddedField& increments, std::span<double> source) const;

 private:
  static constexpr int links = 2 * reach;

  /// A row of G^T M and of G^T M G along one axis, from `reach` nodes below.
  struct LineStencil {
    std::array<double, links> of_increments;
    std::array<double, links + 1> of_values;
    double weight;
  };

  /// The digits of `stencil` in base 3 tell the weights of the links. A run stays within its row.
  struct Run {
    std::uint16_t stencil;
    std::uint16_t count;
  };

  static LineStencil stencil_of(int code, double light);
  static std::vector<Run> find_runs(const Box& own, const PaddedField& weights, int axis);

  /// Adds that member of each run's stencil, applied to `from`, along one row. Returns the next
  /// run.
  template <auto Coefficients>
  const Run* add_row(const Run* run, const double* from, std::ptrdiff_t step, double* to) const;

  Decomposition grid_;
  std::vector<Tie> ties_;
  std::vector<LineStencil> stencils_;
  std::array<std::vector<Run>, 3> runs_;
  PaddedField values_;
};

}  // namespace enskog
