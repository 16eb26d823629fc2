#pragma once

// Polynomial extrapolation at a face beyond which there are no data. The polynomial through p
// equally spaced values has a vanishing p-th difference, so the next value outwards is
//
//   v(0) = sum over k = 1..p of (-1)^(k+1) binomial(p, k) v(k).

#include <vector>

#include "enskog/lattice/stepper.hpp"
#include "lattice/kernels/kernels.hpp"
#include "parallel/padded_field.hpp"

namespace enskog {

/// Overwrites the first `layers` of the halo beyond each face that is not periodic, from the
/// outermost `points` nodes. A central difference there is then a one-sided one. The halo must be
/// exchanged, and at least `layers` and `points` - 1 wide. It does not communicate.
void extrapolate_halo(const Decomposition& grid, const Faces& faces, int layers, int points,
                      PaddedField& field);

/// Supplies the populations that a step should have brought in through the `open` faces.
class OpenFaces {
 public:
  /// A cubic. On windows of resolved flows a quadratic errs five times as much, and on barely
  /// resolved ones a quartic errs twice as much.
  static constexpr int points = 4;

  /// Throws if the ranks' boxes are too thin to extrapolate in. It does not communicate.
  explicit OpenFaces(const Stepper& stepper);

  [[nodiscard]] bool any() const { return any_; }

  /// Keeps the populations that enter the row from `node` on, and later puts them back.
  void remember(std::size_t node, ConstRows f);
  void restore(std::size_t node, Rows f);

  /// After a step. A node with a solid one right behind it is left as it is.
  void extrapolate(Field& state) const;

 private:
  struct Node {
    std::size_t index;
    int sources;  ///< the fluid nodes behind it, up to `points`
  };
  struct Side {
    std::ptrdiff_t inwards;  ///< from a node to the one behind it
    std::vector<int> directions;
    std::vector<Node> nodes;   ///< in increasing order
    std::vector<double> kept;  ///< for each node and direction
  };

  /// Calls visit(direction, place in the row, kept value) for what enters a row.
  template <class Visit>
  void for_each_entering(std::size_t first, Visit visit);

  bool any_;
  std::size_t row_length_;
  std::vector<Side> sides_;
};

}  // namespace enskog
