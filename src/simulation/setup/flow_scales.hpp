#pragma once

// From a flow's own speed, length and duration to the lattice's time step, viscosity and steps.
// Nothing here communicates.

#include <cstdint>
#include <optional>

#include "enskog/simulation/case.hpp"
#include "io/input/input.hpp"
#include "simulation/journal.hpp"

namespace enskog {

/// Whether the case has a time step of its own, as `dt` or through `speed`.
bool sets_time_step(const Case& description);

/// `dt`, or else Ma c_s dx / U; nothing if the input's or the default stays. A state keeps its
/// time step under a `speed` alone.
std::optional<double> choose_time_step(const Case& description, const Model& model, double dx,
                                       const Contents& input, Journal& journal);

/// U L / Re
double viscosity_by_reynolds(const Case& description, Journal& journal);

/// `steps`, or the steps from step `first` to the first one that reaches `end_time`.
std::optional<std::int64_t> steps_to_take(const Case& description, double dt, std::int64_t first,
                                          Journal& journal);

/// Notes and reports the Reynolds and Mach numbers of `speed`, and gives advice if omega is too
/// near 2 for the collision, or too small.
void announce_scales(const Case& description, const Metadata& metadata, bool has_boundaries,
                     Journal& journal);

}  // namespace enskog
