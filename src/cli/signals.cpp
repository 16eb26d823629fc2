#include "cli/signals.hpp"

#include <atomic>
#include <csignal>

namespace enskog::cli {
namespace {

// Any of MPI's threads may run the handler.
std::atomic<bool> arrived{false};
static_assert(std::atomic<bool>::is_always_lock_free);

}  // namespace

void handle_signals() {
  struct sigaction action{};
  action.sa_handler = [](int) { arrived = true; };
  action.sa_flags = SA_RESTART;
  sigemptyset(&action.sa_mask);
  sigaction(SIGUSR1, &action, nullptr);
  std::signal(SIGXFSZ, SIG_IGN);
}

bool stop_signal_arrived() { return arrived; }

}  // namespace enskog::cli
