#pragma once

namespace enskog::cli {

/// From this call on SIGUSR1 is only noted, and a file beyond the size limit is a failed write;
/// neither ends the process.
void handle_signals();

/// Whether SIGUSR1 has reached this rank.
bool stop_signal_arrived();

}  // namespace enskog::cli
