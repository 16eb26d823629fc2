#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "enskog/lattice/lattice.hpp"

namespace enskog {

/// The fields of nodes [first, first + count) of a state, written to the first `count` nodes of
/// `fields`. It lets a caller work through a state in slabs. Solid nodes are at rest.
void restrict_nodes(const Lattice& lattice, const Field& state, std::size_t first,
                    std::size_t count, Field& fields);

/// Applies one collision, forcing included, to nodes [first, first + count) of a state without
/// streaming, and writes them to the first `count` nodes of `collided`.
void collide_nodes(const Lattice& lattice, const Field& state, std::size_t first, std::size_t count,
                   Field& collided);

struct Health {
  /// The first node of the grid, x fastest, whose fields are not finite.
  std::optional<Index3> non_finite;
  /// The largest speed over the speed of sound.
  double mach = 0.0;
};

/// Costs about one step. Collective.
Health check_health(const Lattice& lattice, const Field& state);

/// Over the fluid nodes, in lattice units.
struct Integrals {
  double fluid_nodes = 0.0;
  double mass = 0.0;            ///< the sum of the density
  double kinetic_energy = 0.0;  ///< the mean of rho |u|^2 / 2
  double enstrophy = 0.0;       ///< the mean of rho |curl u|^2 / 2
};

/// Differences to sixth order away from walls, holding two numbers a node meanwhile. Collective.
Integrals integrate(const Lattice& lattice, const Field& state);

}  // namespace enskog
