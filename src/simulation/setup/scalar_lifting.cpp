#include "simulation/setup/scalar_lifting.hpp"

#include <algorithm>
#include <cmath>

#include "enskog/lattice/general_stepper.hpp"
#include "lattice/row_ops.hpp"
#include "parallel/collective.hpp"
#include "parallel/memory.hpp"

namespace enskog {
namespace {

/// to[first_to + k] = factor * from[first_from + k]
void copy_scaled(const Field& from, int first_from, Field& to, int first_to, int count,
                 double factor = 1.0) {
  for (int k = 0; k < count; ++k) {
    std::ranges::transform(from[first_from + k], to[first_to + k].begin(),
                           [&](double value) { return factor * value; });
  }
}

/// The flow's populations and fields, unless its state is given, and then the scalar's. Those are
/// counted in a unit that gives them the size of a lattice velocity, so that both weigh alike.
class ScalarStepper final : public GeneralStepper {
 public:
  ScalarStepper(Lattice& lattice, CarriedScalar& scalar, const Field& excess, const Field* given)
      : lattice_(lattice),
        scalar_(scalar),
        given_(given),
        time_(lattice.time()),
        q_(given != nullptr ? 0 : static_cast<int>(lattice.velocities().size())),
        fields_(given != nullptr ? 0 : lattice.field_count()) {
    c_.assign(lattice.velocities().begin(), lattice.velocities().begin() + q_);
    c_.insert(c_.end(), scalar.velocities().begin(), scalar.velocities().end());
    // Constrained Runs hold five states of a general model, and this holds one more of the flow.
    check_memory(lattice.decomposition(),
                 8.0 * static_cast<double>((5 * c_.size()) + lattice.velocities().size()));
    flow_ = allocate(lattice.decomposition(), static_cast<int>(lattice.velocities().size()));
    if (given != nullptr) given_moments_ = scalar.moments(*given);
    double largest = 0.0;
    for (const double value : excess[0]) largest = std::max(largest, std::abs(value));
    largest = maximum(lattice.decomposition().comm(), largest);
    if (std::isnormal(largest)) unit_ = std::ldexp(16.0, std::ilogb(largest));
    rewind();
  }

  [[nodiscard]] const Decomposition& decomposition() const override {
    return lattice_.decomposition();
  }
  [[nodiscard]] std::span<const Index3> velocities() const override { return c_; }
  [[nodiscard]] int field_count() const override { return fields_ + 1; }
  [[nodiscard]] std::span<const std::uint8_t> solid() const override { return lattice_.solid(); }
  [[nodiscard]] Faces faces() const override { return lattice_.faces(); }

  void rewind() override {
    lattice_.set_time(time_);
    if (given_ != nullptr) copy_scaled(*given_, 0, flow_, 0, flow_.components());
  }

  void step(Field& state) override {
    take(state);
    scalar_.advance(flow_, 1);
    copy_scaled(flow_, 0, state, 0, q_);
    copy_scaled(scalar_.populations(), 0, state, q_, state.components() - q_, 1.0 / unit_);
  }

  void equilibrium_of_box(const Field& fields, Field& state) const override {
    RowCursor m(fields);
    RowCursor f(state);
    RowOps ops(lattice_);
    for_each_run(q_ > 0 ? state.nodes() : 0,
                 [&](std::size_t first, int n) { ops.equilibrium(m.at(first), f.at(first), n); });
    // A given flow's moments are those of its own time, so that the equilibrium never changes.
    const Field own = q_ > 0 ? scalar_.moments(state) : Field();
    RowCursor moments(q_ > 0 ? own : given_moments_);
    for_each_run(state.nodes(), [&](std::size_t first, int n) {
      scalar_.equilibrium(moments.at(first), &fields[fields_][first], f.at(first) + q_, n);
    });
  }

  void restrict_box(const Field& state, Field& fields) const override {
    RowCursor m(fields);
    RowCursor f(state);
    RowOps ops(lattice_);
    for_each_run(state.nodes(), [&](std::size_t first, int n) {
      if (q_ > 0) ops.restrict(f.at(first), m.at(first), n);
      const double* const density = q_ > 0 ? &fields[0][first] : &given_moments_[0][first];
      scalar_.restrict(f.at(first) + q_, density, &fields[fields_][first], n);
    });
  }

  /// Lifts, and returns the flow's state.
  Lifted lift_from(const Field& flow_fields, const Field& excess, const LiftOptions& options) {
    Field fields = allocate(decomposition(), field_count());
    copy_scaled(flow_fields, 0, fields, 0, fields_);
    copy_scaled(excess, 0, fields, fields_, 1, 1.0 / unit_);
    Lifted result = lift(*this, fields, options);
    rewind();
    take(result.state);
    scalar_.push_by(scalar_.excess(flow_));
    result.state = std::move(flow_);
    return result;
  }

 private:
  void take(const Field& state) {
    copy_scaled(state, 0, flow_, 0, q_);
    copy_scaled(state, q_, scalar_.populations(), 0, state.components() - q_, unit_);
  }

  Lattice& lattice_;
  CarriedScalar& scalar_;
  const Field* given_;
  std::int64_t time_;
  /// How many of the populations, and of the fields, are the flow's.
  int q_;
  int fields_;
  std::vector<Index3> c_;
  double unit_ = 1.0;
  Field flow_;
  Field given_moments_;
};

}  // namespace

Lifted lift_with_scalar(Lattice& lattice, CarriedScalar& scalar, const Field& fields,
                        const Field& excess, const LiftOptions& options) {
  return ScalarStepper(lattice, scalar, excess, nullptr).lift_from(fields, excess, options);
}

LiftReport lift_scalar(Lattice& lattice, CarriedScalar& scalar, const Field& flow,
                       const Field& excess, const LiftOptions& options) {
  return ScalarStepper(lattice, scalar, excess, &flow).lift_from({}, excess, options).report;
}

}  // namespace enskog
