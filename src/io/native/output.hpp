#pragma once

#include <cstdint>
#include <filesystem>

#include "enskog/lattice/lattice.hpp"
#include "enskog/model/units.hpp"
#include "geometry/boundary_spec.hpp"
#include "io/native/writer.hpp"
#include "io/native/xdmf.hpp"
#include "lattice/state_view.hpp"

namespace enskog {

/// What a caller adds to a state or a file of fields.
struct Additions {
  std::vector<Dataset> datasets{};
  Attributes attributes{};
};

// These are collective and need a few megabytes beside the state. A file appears whole or not at
// all; a failure is an Error::Kind::io and leaves an earlier file of that name as it was.
//
// `boundaries` is what the lattice's Boundaries were made from; an empty one still saves the kinds
// of the lattice's faces. `error_map` has one component, and becomes /error_estimate.

/// A result or a checkpoint: the populations, their fields, the boundaries and the model. Writes
/// name.xdmf beside name.h5.
void write_state(const std::filesystem::path& path, const Lattice& lattice, StateView state,
                 const Units& units, std::int64_t step, const BoundarySpec& boundaries = {},
                 const Field* error_map = nullptr, const Additions& additions = {});

/// Throws now if write_state could not write there later, from every rank.
void check_state_writable(MPI_Comm comm, const std::filesystem::path& path);

/// A state without its populations, and without the XDMF file. Returns what a viewer can show.
Frame write_fields(const std::filesystem::path& path, const Lattice& lattice, StateView state,
                   const Units& units, std::int64_t step, const BoundarySpec& boundaries = {},
                   const Additions& additions = {});

}  // namespace enskog
