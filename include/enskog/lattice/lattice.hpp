#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "enskog/lattice/stepper.hpp"
#include "enskog/model/model.hpp"

namespace enskog {

/// A rank's solid nodes. Walls lie half-way between a fluid node and a solid one.
struct Walls {
  struct Moving {
    std::size_t node;
    Vector3 velocity;  ///< in lattice units
  };

  /// One entry per node of the rank's box, non-zero where solid; or empty.
  std::vector<std::uint8_t> solid;
  /// The solid nodes that move, in increasing order.
  std::vector<Moving> moving;
};

class Engine;

/// Enskog's own distributed solver. It holds no state: it advances the caller's, in place, to the
/// same bits on any number of ranks.
class Lattice final : public Stepper {
 public:
  /// Collective.
  Lattice(const Decomposition& grid, const Model& model, Walls walls = {});
  Lattice(const Lattice&) = delete;
  Lattice(Lattice&&) = delete;
  Lattice& operator=(const Lattice&) = delete;
  Lattice& operator=(Lattice&&) = delete;
  ~Lattice() override;

  /// Several steps share each pass over the memory, so ask for many at once; an odd count costs one
  /// more pass. Solid nodes end at rest. Collective.
  void advance(Field& state, std::int64_t steps);

  [[nodiscard]] const Model& model() const;
  [[nodiscard]] const Walls& walls() const;

  [[nodiscard]] const Decomposition& decomposition() const override;
  [[nodiscard]] std::span<const Index3> velocities() const override;
  void step(Field& state) override { advance(state, 1); }
  void equilibrium(std::span<const double> fields, std::span<double> f) const override;
  void restrict(std::span<const double> f, std::span<double> fields) const override;
  [[nodiscard]] int field_count() const override;
  [[nodiscard]] std::span<const std::uint8_t> solid() const override;
  [[nodiscard]] std::unique_ptr<Stepper> on_patch(const Decomposition& patch) const override;

  /// For the library's own use: Engine is not a public type.
  [[nodiscard]] Engine& engine() const { return *engine_; }

 private:
  std::unique_ptr<Engine> engine_;
};

}  // namespace enskog
