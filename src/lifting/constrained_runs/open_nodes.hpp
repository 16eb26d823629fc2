#pragma once

#include <vector>

#include "lattice/row_ops.hpp"

namespace enskog {

/// What another code's boundaries (Walls::open) do, and no step of ours.
///
/// Its boundary nodes rebuild their populations from the fields: as the equilibrium, with or
/// without the stress of first order. Of these two rules, the one counts whose step comes nearer to
/// the given fields. Its moving walls push with the reference density, and ours with the fluid's.
class OpenNodes {
 public:
  /// Collective.
  OpenNodes(Stepper& stepper, const Field& fields);

  /// Whether any rank has a boundary node.
  [[nodiscard]] bool any() const { return any_; }

  /// Corrects the `n` nodes from `first` on, at the start of a run or after one of our steps.
  void impose(std::size_t first, Rows f, int n, bool has_stepped) const;

  struct Population {
    std::size_t node;
    int direction;
    double value;
  };

 private:
  bool any_ = false;
  // Both in the order of the nodes.
  std::vector<Population> rebuilt_;
  std::vector<Population> added_;
};

}  // namespace enskog
