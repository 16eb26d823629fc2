#pragma once

#include <array>
#include <optional>
#include <vector>

#include "lattice/boundary/link_finder.hpp"
#include "lattice/observe.hpp"

namespace enskog {

/// What passes through one face in a step, in lattice units.
struct FaceLoad {
  /// What the fluid puts on a wall, by the momentum exchange of Forces.
  Vector3 force{};
  /// The mass that leaves through an inlet or an outlet, less that which enters.
  double outflow = 0.0;
  /// The mass that enters, summed over those nodes only at which more enters than leaves.
  double entering = 0.0;
  /// The largest flow through one node's side against the face's name: out of an inlet, or in
  /// through an outlet. It is this rank's alone.
  Peak reversed{};
};

/// The mean density that each outlet with fluid at it prescribes now. Collective.
std::array<std::optional<double>, 6> outlet_densities(const Lattice& lattice);

/// Measures the faces from the populations that cross them, so that the flows of a steady state
/// balance to rounding. As for Forces, the results follow from the state alone.
class FaceLoads {
 public:
  /// The lattice must outlive this. Collective.
  explicit FaceLoads(const Lattice& lattice);

  /// In the order of Faces. The sums have the same bits on any number of ranks. Collective.
  [[nodiscard]] std::array<FaceLoad, 6> measure(const StateView& state) const;

 private:
  struct Crossing {
    int direction;
    bool reflects;  ///< whether the population returns as it left
    Index3 others;  ///< the components of the direction that cross other faces
    Vector3 share;  ///< of each component of the link's momentum, what this face bears
    Vector3 point;
    LinkVelocity velocity;
  };
  /// One node's links through one face, which end at `end` in `crossings_`.
  struct Side {
    std::size_t gathered;  ///< the node's place in `nodes_`
    int face;
    std::size_t end;
  };

  void add_link(int face, const Link& link, const LinkFinder& finder);

  const Lattice* lattice_;
  std::vector<std::size_t> nodes_;
  std::vector<Side> sides_;
  std::vector<Crossing> crossings_;
};

}  // namespace enskog
