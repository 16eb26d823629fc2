#pragma once

#include "enskog/lifting/lift.hpp"
#include "lifting/constrained_runs/iteration.hpp"
#include "lifting/constrained_runs/relaxation.hpp"

namespace enskog {

/// What a Search has measured. Sizes are root mean squares over the fluid nodes.
struct Findings {
  int order = 0;
  double size = 0.0;   ///< of the non-equilibrium part
  double error = 0.0;  ///< the estimate of its error
  /// Whether the short waves that order 0 left lie in less than half of the fluid.
  bool is_local = false;
  /// Whether no run could have had these fields.
  bool is_misfit = false;
};

/// Decides which residuals an Iteration takes, and when further ones no longer pay. It sees them
/// only by their Level, so it takes the same turns on any number of ranks. Everything is
/// collective.
class Search {
 public:
  /// Keeps references. The fields' own error in the equilibrium is their `uncertainty`.
  Search(Iteration& iteration, const Relaxation& relaxation, const LiftOptions& options,
         double uncertainty);

  /// Iterates order 0 while that pays. True if no short wave is left that matters.
  bool settle();
  /// One long run with held fields, unless the fields have no past.
  void let_short_waves_decay();
  /// Iterates each order while that pays, and goes on to the next while that starts lower.
  void raise_order();

  [[nodiscard]] const Findings& findings() const { return found_; }

 private:
  /// Iterates a residual while that pays, and returns its last level.
  Level converge(int order, const TimeSum& sum, Level before, const Level& goal);

  /// From the last term that was taken, and the residual after it.
  void estimate(double term, double next);

  [[nodiscard]] TimeSum residual(int order) const;
  Level measure(const TimeSum& sum);
  [[nodiscard]] bool can_afford(int order) const;
  /// The level at which a residual is small enough, if it shows only a share of the error.
  [[nodiscard]] Level target(int order, double hiding) const;
  [[nodiscard]] bool pays(const Level& now, const Level& before, const Level& goal) const;
  /// Accepts a residual that has fallen: everywhere, or if only its median has, outside the flaws.
  void accept_what_fell(const Level& now, const Level& before, double share = 1.0);
  /// How much of a residual to subtract.
  [[nodiscard]] double share_for(int order) const;
  /// Whether the flow is smooth enough for the residual that is more exact, and takes fewer steps.
  [[nodiscard]] bool uses_matrix() const;
  /// Whether a slow moment makes the iterations magnify short waves.
  [[nodiscard]] bool magnifies() const;

  Iteration& iteration_;
  const Relaxation& relaxation_;
  double tolerance_;
  double digits_;  ///< of the tolerance
  int highest_order_;
  double uncertainty_;
  Findings found_;
  double effort_ = 0.0;
  double paying_share_;
  double short_waves_ = 0.0;  ///< the error that the long run has removed
  double hidden_ = 0.0;       ///< the error in short waves that is left, and that no residual shows
  double least_error_ = 0.0;  ///< of an iteration that has diverged
  bool has_long_waves_ = false;  ///< and no others, in the last residual
  NodeMask rough_nodes_;
};

}  // namespace enskog
