#pragma once

#include <cstdint>
#include <filesystem>

#include "simulation/run_state.hpp"
#include "simulation/setup/initial_data.hpp"

namespace enskog {

/// The case's checkpoint, or else out.checkpoint.h5 for the output out.h5.
std::filesystem::path checkpoint_path(const Case& description);

/// What RunRecord::start is for a state that has been made from the data. Collective.
Sketch sketch_of_start(const InitialData& data, const Lattice& lattice, StateView state);

/// The checkpoint's state. Throws an input Error unless it belongs to a run from the case's start,
/// on its grid, with its walls and faces and the `planned` model and units, from step `first` to
/// `last`. Collective.
RunState load_checkpoint(const InitialData& data, const Metadata& planned, std::int64_t first,
                         std::int64_t last, Journal& journal);

}  // namespace enskog
