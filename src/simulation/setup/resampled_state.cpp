#include "simulation/setup/resampled_state.hpp"

#include <algorithm>
#include <cmath>

#include "base/indexing.hpp"
#include "geometry/faces.hpp"
#include "io/native/resume.hpp"
#include "parallel/collective.hpp"
#include "prepare/rearrange.hpp"
#include "simulation/setup/boundary_choice.hpp"

namespace enskog {
namespace {

bool is_whole_number(double value) { return std::abs(value - std::round(value)) < 1e-6; }

}  // namespace

ResampledState::ResampledState(MPI_Comm comm, const std::filesystem::path& file)
    : file_(file),
      input_(comm, {.input = file.string()}),
      units_(input_.contents().metadata.value_or(Metadata{}).units),
      faces_(read_boundary_spec(comm, file).faces) {}

Resampling ResampledState::over_same_box(const Case& description, Resampling lattice,
                                         Journal& journal) const {
  const int d = input_.contents().dimension;
  lattice.faces = choose_faces(description, faces_, d, journal);
  const double dx = lattice.dx.value_or(units_.dx * size()[0] / lattice.size[0]);
  lattice.dx = dx;
  if (lattice.origin) return lattice;
  // As refine() places it.
  const bool is_bounded = input_.contents().solid || faces_ != Faces{};
  Vector3& origin = lattice.origin.emplace(units_.origin);
  for (int axis = 0; axis < d; ++axis) {
    if (is_bounded) origin[axis] -= 0.5 * (units_.dx - dx);
    const double count = size()[axis] * units_.dx / dx;
    if (std::abs(count - lattice.size[axis]) < 0.01) continue;
    journal.warn(
        "along {}, the input's box is {} new spacings long, but the lattice has {} nodes, so a "
        "face moves: give a `size` with the proportions of {}, or the new box as `domain`",
        "xyz"[axis], count, lattice.size[axis], size_text(size(), d));
  }
  return lattice;
}

void ResampledState::remove_surface(const Decomposition& grid, const Units& units, bool is_replaced,
                                    Walls& walls, Journal& journal) const {
  const Decomposition own(grid.comm(), grid.dimension(), size());
  Walls stored = input_.read_walls(own, units_);
  read_surface_nodes(file_, own, stored);
  NodeMap nearest;
  bool keeps_cells = is_whole_number(units_.dx / units.dx);
  for (int axis = 0; axis < 3; ++axis) {
    // In the file's nodes. A tie goes to the lower one, as it does in resample().
    const double first = (units.origin[axis] - units_.origin[axis]) / units_.dx;
    for (int i = 0; i < grid.size()[axis]; ++i) {
      const auto node =
          static_cast<int>(std::ceil(first + (i * units.dx / units_.dx) - 0.5 - 1e-9));
      nearest[axis].push_back(is_periodic(faces_, axis) ? wrap(node, size()[axis])
                                                        : std::clamp(node, 0, size()[axis] - 1));
    }
    if (axis < grid.dimension() && !is_whole_number(((first + 0.5) * units_.dx / units.dx) - 0.5))
      keeps_cells = false;
  }
  std::vector<double> kinds(stored.solid.begin(), stored.solid.end());
  kinds.resize(own.local().nodes());
  kinds = rearranged(own, kinds, grid, nearest);
  for (std::size_t node = 0; node < walls.solid.size(); ++node) {
    if (walls.solid[node] != 0 && kinds[node] == surface_node) walls.solid[node] = surface_node;
  }
  unmark_surface(walls);
  if (keeps_cells || is_replaced || !any(grid.comm(), std::ranges::count(walls.solid, 1) > 0))
    return;
  journal.warn(
      "the walls of the input's solid nodes move by up to {}, which is half a new spacing: give a "
      "`size` that is a whole multiple of {}, or the walls anew as `solid`",
      units.dx / 2, size_text(size(), grid.dimension()));
}

}  // namespace enskog
