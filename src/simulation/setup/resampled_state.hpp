#pragma once

#include <mpi.h>

#include <filesystem>

#include "io/input/input.hpp"
#include "simulation/journal.hpp"

namespace enskog {

/// A file that Enskog wrote, on its way to another lattice. It knows where its faces lie, and which
/// of its solid nodes only stand for a surface. Each call is collective.
class ResampledState {
 public:
  ResampledState(MPI_Comm comm, const std::filesystem::path& file);

  [[nodiscard]] const Index3& size() const { return input_.contents().size; }

  /// Completes a lattice so that its faces lie where the file's do, and warns if they cannot.
  [[nodiscard]] Resampling over_same_box(const Case& description, Resampling lattice,
                                         Journal& journal) const;

  /// Takes the file's mask on a grid with these units, and turns the surface's nodes into fluid.
  /// Warns if walls remain whose place the grid cannot keep.
  void remove_surface(const Decomposition& grid, const Units& units, bool is_replaced, Walls& walls,
                      Journal& journal) const;

 private:
  std::filesystem::path file_;
  Input input_;
  Units units_;
  Faces faces_;
};

}  // namespace enskog
