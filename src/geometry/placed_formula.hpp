#pragma once

#include <memory>
#include <string>

#include "base/errors.hpp"
#include "enskog/parallel/decomposition.hpp"
#include "geometry/faces.hpp"
#include "geometry/formula.hpp"

namespace enskog {

/// A grid with its faces and units. Points are measured in nodes.
struct Domain {
  Index3 size;
  int dimension;
  Faces faces;
  Units units;

  /// The image of a point in [-1/2, size - 1/2) along each periodic axis.
  [[nodiscard]] Vector3 wrapped(Vector3 point) const;

  /// "(0.5, 2)": the physical coordinates of a point.
  [[nodiscard]] std::string coordinates(const Vector3& point) const;

  /// "from (0, 0) to (2.2, 0.41)": where the faces lie.
  [[nodiscard]] std::string extent_text() const;
};

/// A setting's formula on a domain. Its Errors name the setting. Copies share one parser.
class PlacedFormula {
 public:
  PlacedFormula(std::string setting, const std::string& source, const Domain& domain,
                Formula::Time time);

  /// The value at the periodic image of a point. It may be infinite or NaN.
  double operator()(const Vector3& point, double step = 0.0) const {
    return formula_->at(domain_.wrapped(point), step);
  }

  /// The same, but a value that is not finite is refused.
  [[nodiscard]] double finite(const Vector3& point, double step) const;

  /// The refusal of a value: "`setting` is nan at (0.5, 2), but must be finite".
  [[nodiscard]] Error refusal(const Vector3& point, double step, std::string_view demand) const;

  [[nodiscard]] bool uses_time() const { return formula_->uses_time(); }
  [[nodiscard]] bool uses_position() const { return formula_->uses_position(); }

 private:
  std::string setting_;
  Domain domain_;
  std::shared_ptr<Formula> formula_;
};

}  // namespace enskog
