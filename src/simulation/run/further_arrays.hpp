#pragma once

#include <string>

#include "io/native/output.hpp"
#include "simulation/run_state.hpp"

namespace enskog {

/// The arrays that `write` asks for.
class FurtherArrays {
 public:
  /// Refuses a word that it does not know, and a model that has no velocity.
  FurtherArrays(const std::string& list, const Model& model);

  /// Computes them for a file. Collective.
  [[nodiscard]] Additions of(const RunState& state) const;

 private:
  bool vorticity_ = false;
  bool stress_ = false;
  bool wall_shear_stress_ = false;
};

}  // namespace enskog
