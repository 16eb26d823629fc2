#include "cli/console.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <string_view>
#include <utility>

#include "parallel/collective.hpp"
#include "simulation/settings/argument.hpp"

namespace enskog::cli {
namespace {

constexpr const char* erase_line = "\r\x1b[K";

/// Open MPI gives each rank a pseudo-terminal even when its own output goes to a log, so under it
/// the launcher's output decides. The launcher is rank 0's parent, unless that is on another host.
bool writes_to_terminal() {
  const char* kind = std::getenv("TERM");
  if (isatty(STDOUT_FILENO) == 0 || kind == nullptr || std::string_view(kind) == "dumb") {
    return false;
  }
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) return true;
  std::string target(64, '\0');
  const std::string link = text("/proc/{}/fd/1", getppid());
  if (readlink(link.c_str(), target.data(), target.size() - 1) < 0) return false;
  const char* own = ttyname(STDOUT_FILENO);
  const bool is_wrapper = own != nullptr && std::string_view(own) == target.c_str();
  return !is_wrapper && (target.starts_with("/dev/pts/") || target.starts_with("/dev/tty"));
}

}  // namespace

Console::Console(MPI_Comm comm)
    : speaks_(rank_of(comm) == 0), terminal_(speaks_ && writes_to_terminal()) {}

Messages Console::messages() {
  return {[this](const std::string& line) { print(line); },
          [this](const std::string& line) { print_to(std::cerr, "warning: " + line); },
          [this](const std::string& line) { show_progress(line); }};
}

void Console::print(const std::string& line) { print_to(std::cout, line); }

void Console::print_error(const std::string& message) { print_to(std::cerr, "error: " + message); }

void Console::print_to(std::ostream& stream, const std::string& line) {
  if (!speaks_) return;
  if (std::exchange(progress_is_shown_, false)) std::cout << erase_line << std::flush;
  stream << with_flags(line) + '\n' << std::flush;
  since_last_line_ = {};
}

void Console::show_progress(const std::string& line) {
  const double pause = terminal_ ? 0.25 : std::clamp(since_start_.seconds() / 4.0, 2.0, 60.0);
  if (since_last_line_.seconds() < pause) return;
  if (!terminal_) return print(line);
  std::cout << erase_line << line << std::flush;
  progress_is_shown_ = true;
  since_last_line_ = {};
}

}  // namespace enskog::cli
