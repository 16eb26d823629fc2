#pragma once

#include <stdexcept>
#include <string>

namespace enskog {

/// An expected failure. Collective functions throw it on every rank, with the same message.
class Error : public std::runtime_error {
 public:
  enum class Kind {
    input,      ///< bad data or options
    numerical,  ///< a solve that fails, or a run that turns non-finite
    io,         ///< a file that cannot be written
  };

  Error(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}

  [[nodiscard]] Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

}  // namespace enskog
