#pragma once

#include <mpi.h>

#include <string>
#include <vector>

#include "parallel/collective.hpp"

namespace enskog::cli {

/// What the program tells its user. Every rank may call it; only rank 0 prints.
class Console {
 public:
  explicit Console(MPI_Comm comm);

  /// One line on the standard output.
  template <class... Parts>
  void say(const Parts&... parts) {
    print(text(parts...));
  }

  /// One line on the standard error, unless the same warning has been given.
  template <class... Parts>
  void warn(const Parts&... parts) {
    add_warning(text(parts...));
  }

  void fail(const std::string& message);

  /// On a terminal, a line that the next one replaces; in a log, an ordinary line.
  void show_status(const std::string& line);

  [[nodiscard]] bool is_terminal() const { return terminal_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  void print(const std::string& line);
  void add_warning(const std::string& message);
  void clear_status();

  bool speaks_;
  bool terminal_;
  bool status_shown_ = false;
  std::vector<std::string> warnings_;
};

}  // namespace enskog::cli
