#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>

#include "enskog/lattice/lattice.hpp"
#include "enskog/model/units.hpp"
#include "geometry/boundary_spec.hpp"
#include "lattice/carried_scalar.hpp"
#include "lattice/state_view.hpp"
#include "simulation/averages.hpp"
#include "simulation/run_record.hpp"

namespace enskog {

/// A solver with its populations, and all else that a state file holds. What may communicate is
/// collective.
struct RunState {
  /// Its time is the state's step.
  std::unique_ptr<Lattice> lattice;
  Units units;
  BoundarySpec boundaries;
  /// In single precision, only a copy that in_double_precision() has made.
  Field populations{};
  /// What advance() steps in. It makes `single` when it is first needed.
  Precision precision = Precision::float64;
  std::optional<SingleState> single{};
  RunRecord record{};
  std::optional<Averages> averages{};
  /// Null unless the flow carries one.
  std::unique_ptr<CarriedScalar> scalar{};

  [[nodiscard]] const Decomposition& grid() const { return lattice->decomposition(); }
  [[nodiscard]] std::int64_t step() const { return lattice->time(); }
  [[nodiscard]] StateView view() const {
    return single ? StateView(*single) : StateView(populations);
  }

  void advance(std::int64_t steps);
  /// In lattice units.
  [[nodiscard]] Field fields() const;
  /// It has no component if the flow carries no scalar.
  [[nodiscard]] Field scalar_values() const { return scalar ? scalar->values(view()) : Field(); }
  Field& in_double_precision();
  /// Adds the scalar's values to a file, if there is one.
  void add_scalar_to(Additions& additions) const;
  /// With the scalar, the record and the averages.
  void save(const std::filesystem::path& path, const Field* error_map = nullptr,
            Additions additions = {}) const;
};

}  // namespace enskog
