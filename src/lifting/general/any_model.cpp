#include "lifting/general/any_model.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "lattice/row_ops.hpp"
#include "lifting/checks.hpp"
#include "lifting/general/stepper_kind.hpp"
#include "lifting/methods.hpp"
#include "parallel/collective.hpp"

namespace enskog {
namespace {

/// A plain Stepper, with the default functions of the whole box.
class Generalised final : public GeneralStepper {
 public:
  explicit Generalised(Stepper& plain) : plain_(plain) {}

  [[nodiscard]] const Decomposition& decomposition() const override {
    return plain_.decomposition();
  }
  [[nodiscard]] std::span<const Index3> velocities() const override { return plain_.velocities(); }
  [[nodiscard]] int field_count() const override { return plain_.field_count(); }
  [[nodiscard]] std::span<const std::uint8_t> solid() const override { return plain_.solid(); }
  [[nodiscard]] Faces faces() const override { return plain_.faces(); }
  void step(Field& state) override { plain_.step(state); }
  void equilibrium(std::span<const double> fields, std::span<double> f) const override {
    plain_.equilibrium(fields, f);
  }
  void restrict(std::span<const double> f, std::span<double> fields) const override {
    plain_.restrict(f, fields);
  }

 private:
  Stepper& plain_;
};

/// The fields with usable values at solid nodes. A standard model's are at rest there. Another's
/// may matter, as a wall's density does for wetting, so only gaps are filled.
Field with_solid_filled(const Stepper& stepper, const Field& fields, bool at_rest) {
  const auto solid = stepper.solid();
  Field result = allocate(stepper.decomposition(), fields.components());
  for (int k = 0; k < fields.components(); ++k) {
    std::array<double, 2> sums{};
    for (std::size_t node = 0; node < fields.nodes(); ++node) {
      if (!solid.empty() && solid[node] != 0) continue;
      sums[0] += fields[k][node];
      sums[1] += 1.0;
    }
    sum(stepper.decomposition().comm(), sums);
    const double rest = k == 0 ? 1.0 : 0.0;
    const double filling = at_rest || sums[1] == 0.0 ? rest : sums[0] / sums[1];
    std::ranges::copy(fields[k], result[k].begin());
    for (std::size_t node = 0; node < solid.size(); ++node) {
      double& value = result[k][node];
      if (solid[node] != 0 && (at_rest || !std::isfinite(value))) value = filling;
    }
  }
  return result;
}

Field checked_equilibrium(const GeneralStepper& stepper, const Field& fields) {
  const Decomposition& grid = stepper.decomposition();
  Field state = allocate(grid, static_cast<int>(stepper.velocities().size()));
  stepper.equilibrium_of_box(fields, state);
  check_finite(stepper, state, "the equilibrium: component");
  const Field returned = restrict(stepper, state);
  const auto fault = round_trip_fault(
      stepper, fields, 1, [&](std::size_t node, std::span<double> f, std::span<double> back) {
        for (int i = 0; i < state.components(); ++i) f[i] = state[i][node];
        for (int k = 0; k < returned.components(); ++k) back[k] = returned[k][node];
      });
  if (fault) throw input_error("{}", *fault);
  return state;
}

}  // namespace

void check_general_options(const LiftOptions& options, std::string_view departure) {
  const auto refuse = [&](std::string_view what) {
    throw input_error(
        "{} needs one set of populations, held before collision, whose fields are the density and "
        "the velocity. But {}: use the `method` auto, or cr with its defaults",
        what, departure);
  };
  if (options.coefficients) refuse("lifting by `coefficients`");
  if (options.method == Method::ce || options.method == Method::nce) refuse("an expansion");
  if (options.smooth == Smooth::moments) refuse("`smooth` moments");
}

Lifted lift_any_model(Stepper& stepper, const Field& given, const LiftOptions& options,
                      std::string_view departure) {
  check_general_options(options, departure);
  Generalised wrapped(stepper);
  GeneralStepper& general = as_general(stepper) != nullptr ? *as_general(stepper) : wrapped;
  check_shape(stepper.decomposition(), given, stepper.field_count(), "the fields");
  check_finite(stepper, given, "field");
  const Field fields = with_solid_filled(stepper, given, !declared_departure(stepper));
  Lifted result{checked_equilibrium(general, fields), {}};
  result.report.description = "the equilibrium";
  if (options.method == Method::equilibrium) return result;
  result = {};
  return options.method == Method::cr ? lift_by_constrained_runs(general, fields, options, false)
                                      : lift_automatically(general, fields, options, false);
}

}  // namespace enskog
