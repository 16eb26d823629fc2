#include "lattice/row_ops.hpp"

#include "parallel/collective.hpp"

namespace enskog {
namespace {

void gather(ConstRows rows, int x, std::vector<double>& node) {
  for (std::size_t i = 0; i < node.size(); ++i) node[i] = rows[i][x];
}

void scatter(std::span<const double> node, Rows rows, int x) {
  for (std::size_t i = 0; i < node.size(); ++i) rows[i][x] = node[i];
}

}  // namespace

Engine* engine_of(const Stepper& stepper) {
  const auto* lattice = dynamic_cast<const Lattice*>(&stepper);
  return lattice != nullptr ? &lattice->engine() : nullptr;
}

RowOps::RowOps(const Stepper& stepper)
    : stepper_(stepper),
      engine_(engine_of(stepper)),
      fields_at_rest_(stepper.field_count()),
      state_at_rest_(stepper.velocities().size()),
      zeros_(state_at_rest_.size()),
      fields_(fields_at_rest_.size()),
      f_(state_at_rest_.size()) {
  fields_at_rest_[0] = 1.0;
  stepper.equilibrium(fields_at_rest_, state_at_rest_);
}

void RowOps::restrict(ConstRows f, Rows fields, int n) {
  if (engine_ != nullptr) return engine_->kernels.restrict(engine_->rules, f, fields, n);
  for (int x = 0; x < n; ++x) {
    gather(f, x, f_);
    stepper_.restrict(f_, fields_);
    scatter(fields_, fields, x);
  }
}

void RowOps::equilibrium(ConstRows fields, Rows f, int n, bool fresh) {
  if (engine_ != nullptr) return engine_->kernels.equilibrium(engine_->rules, fields, f, fresh, n);
  for (int x = 0; x < n; ++x) {
    gather(fields, x, fields_);
    stepper_.equilibrium(fields_, f_);
    for (std::size_t i = 0; i < f_.size(); ++i) f[i][x] = (fresh ? 0.0 : f[i][x]) + f_[i];
  }
}

void RowOps::add_nonequilibrium(ConstRows f, double weight, Rows sum, bool fresh, int n) {
  if (engine_ != nullptr) {
    return engine_->kernels.add_nonequilibrium(engine_->rules, f, weight, sum, fresh, n);
  }
  for (int x = 0; x < n; ++x) {
    gather(f, x, f_);
    stepper_.restrict(f_, fields_);
    stepper_.equilibrium(fields_, f_);
    for (std::size_t i = 0; i < f_.size(); ++i) {
      sum[i][x] = (fresh ? 0.0 : sum[i][x]) + (weight * (f[i][x] - f_[i]));
    }
  }
}

void RowOps::fill_solid(std::size_t first, Rows rows, std::span<const double> values, int n) const {
  const auto solid = stepper_.solid();
  if (solid.empty()) return;
  for_each_solid_run(solid.subspan(first, n), [&](std::size_t x, std::size_t count) {
    for (std::size_t i = 0; i < values.size(); ++i) std::fill_n(rows[i] + x, count, values[i]);
  });
}

void check_shape(const Decomposition& grid, const Field& field, int components, const char* what) {
  agree(grid.comm(), [&] {
    if (field.components() == components && field.nodes() == grid.local().nodes()) return;
    throw input_error("{} must have {} components on the rank's {} nodes, not {} on {}", what,
                      components, grid.local().nodes(), field.components(), field.nodes());
  });
}

}  // namespace enskog
