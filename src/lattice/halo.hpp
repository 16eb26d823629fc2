#pragma once

#include <vector>

#include "enskog/parallel/decomposition.hpp"
#include "lattice/streamed_rows.hpp"

namespace enskog {

/// Passes on the populations that leave a rank's box, and only those.
///
/// A rank streams as if its box were periodic, so what leaves through one face comes back through
/// the opposite one. The exchange sends those values to the neighbour that they belong to, and puts
/// what arrives in their place. There are no ghost nodes.
class Halo {
 public:
  Halo(const Decomposition& grid, const Stencil& stencil);

  /// `rows` are those after the step. The outermost nodes must be left alone until finish().
  void start(const StreamedRows& rows);
  /// Lets MPI move the messages on.
  void poll();
  void finish(const StreamedRows& rows);

  /// What this rank sends in one step.
  [[nodiscard]] int messages() const { return static_cast<int>(messages_.size()); }
  [[nodiscard]] std::size_t bytes() const;
  /// The time spent in start() and finish() so far.
  [[nodiscard]] double seconds() const { return seconds_; }

 private:
  struct Piece {
    int direction;
    Box nodes;
  };
  struct Message {
    Index3 side;
    std::vector<Piece> pieces;
    std::vector<double> outgoing;
    std::vector<double> incoming;
  };

  Decomposition grid_;
  std::vector<Message> messages_;
  std::vector<MPI_Request> requests_;
  double seconds_ = 0.0;
};

}  // namespace enskog
