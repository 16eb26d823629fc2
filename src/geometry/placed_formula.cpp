#include "geometry/placed_formula.hpp"

#include <cmath>
#include <utility>

namespace enskog {

Vector3 Domain::wrapped(Vector3 point) const {
  for (int axis = 0; axis < dimension; ++axis) {
    if (!is_periodic(faces, axis) || (point[axis] >= -0.5 && point[axis] < size[axis] - 0.5)) {
      continue;
    }
    point[axis] -= size[axis] * std::floor((point[axis] + 0.5) / size[axis]);
  }
  return point;
}

std::string Domain::coordinates(const Vector3& point) const {
  const Vector3 position = units.position(point);
  std::string result;
  for (int axis = 0; axis < dimension; ++axis) {
    result += text("{}{}", axis == 0 ? "(" : ", ", position[axis]);
  }
  return result + ")";
}

std::string Domain::extent_text() const {
  return text("from {} to {}", coordinates({-0.5, -0.5, -0.5}),
              coordinates({size[0] - 0.5, size[1] - 0.5, size[2] - 0.5}));
}

PlacedFormula::PlacedFormula(std::string setting, const std::string& source, const Domain& domain,
                             Formula::Time time)
    : setting_(std::move(setting)), domain_(domain) {
  try {
    formula_ = std::make_shared<Formula>(source, domain.size, domain.units, time);
  } catch (const Error& error) {
    throw input_error("`{}` {}: {}", setting_, in_quotes(source), error.what());
  }
}

double PlacedFormula::finite(const Vector3& point, double step) const {
  const double value = (*this)(point, step);
  if (!std::isfinite(value)) throw refusal(point, step, "be finite");
  return value;
}

Error PlacedFormula::refusal(const Vector3& point, double step, std::string_view demand) const {
  const double value = (*this)(point, step);
  return input_error("`{}` is {} at {}{}, but must {}", setting_,
                     std::isnan(value) ? std::abs(value) : value,
                     domain_.coordinates(domain_.wrapped(point)),
                     uses_time() ? text(" and t = {}", step * domain_.units.dt) : "", demand);
}

}  // namespace enskog
