#pragma once

#include <cmath>
#include <functional>
#include <span>

#include "geometry/formula.hpp"
#include "io/input/catalogue.hpp"

namespace enskog {

/// A formula in a mask's value v, which is the setting of this name. An empty one is v!=0.
class MaskRule {
 public:
  MaskRule(const std::string& formula, const char* setting);

  bool operator()(double value) {
    if (!formula_) return value != 0.0;
    // Masks are mostly long runs of one value.
    if (value != last_value_) evaluate(*formula_, value);
    return last_answer_;
  }

 private:
  void evaluate(Formula& formula, double value);

  const char* setting_;
  std::optional<Formula> formula_;
  double last_value_ = NAN;
  bool last_answer_ = false;
};

/// Tells from a mask's value what a node is, by `solid_where` and `open_where`.
class SolidRule {
 public:
  explicit SolidRule(const Catalogue& catalogue) : solid_(catalogue.solid_where, "solid_where") {
    if (!catalogue.open_where.empty()) open_.emplace(catalogue.open_where, "open_where");
  }

  bool is_open(double value) { return open_ && (*open_)(value); }
  bool operator()(double value) { return solid_(value) && !is_open(value); }

 private:
  MaskRule solid_;
  std::optional<MaskRule> open_;
};

/// The axis of the lattice to which a component of an array of vectors belongs.
int axis_of_component(const GridArray& source, int component);

/// The solid and the open nodes of the mask, with an entry for each node in both lists. With
/// `missing` solid, nodes that lack a value are solid. Collective.
Walls read_mask(const Catalogue& found, const Decomposition& grid);

/// How an array that does not lie on the lattice's nodes is brought there.
enum class Transfer {
  from_fluid,  ///< interpolated between the points that the input's mask leaves fluid
  nearest,
};

using SlabVisitor = std::function<void(const Block& slab, std::span<const double> values)>;

/// Hands the rank's box of an array to `visit` a slab at a time, then checks the array's checksum
/// if it has one. Collective.
void read_slabs(const Catalogue& catalogue, const Decomposition& grid, const GridArray& source,
                const SlabVisitor& visit);

/// An array's values at the rank's nodes, with NaN where it has none. Collective.
Field interpolate(const Catalogue& catalogue, const Decomposition& grid, const GridArray& source,
                  Transfer transfer);

/// Calls store(component, node, value) for each value in the rank's box. Collective.
template <class Store>
void read_values(const Catalogue& catalogue, const Decomposition& grid, const GridArray& source,
                 Transfer transfer, Store store) {
  if (source.is_interpolated) {
    const Field values = interpolate(catalogue, grid, source, transfer);
    return agree(grid.comm(), [&] {
      for (int component = 0; component < values.components(); ++component) {
        for (std::size_t node = 0; node < values.nodes(); ++node) {
          store(component, node, values[component][node]);
        }
      }
    });
  }
  read_slabs(catalogue, grid, source, [&](const Block& slab, std::span<const double> values) {
    for_each_value(source.reading.layout, grid.local(), slab,
                   [&](int component, std::size_t node, std::size_t offset) {
                     store(component, node, values[offset]);
                   });
  });
}

/// Checks every dataset in an array's file that has a checksum, but the one at the path `except`.
/// Collective.
void verify_datasets(MPI_Comm comm, const Array& array, const std::string& except);

}  // namespace enskog
