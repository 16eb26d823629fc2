#pragma once

#include <set>
#include <string>
#include <utility>
#include <vector>

#include "base/text.hpp"
#include "enskog/simulation/simulation.hpp"

namespace enskog {

/// Passes a simulation's messages on, and keeps its warnings, its report, and which members of its
/// case were used. Does not communicate.
class Journal {
 public:
  explicit Journal(Messages messages = {}) : messages_(std::move(messages)) {}

  template <class... Values>
  void note(Format<Values...> format, const Values&... values) const {
    if (messages_.note) messages_.note(text(format, values...));
  }

  /// A warning that has been given is not repeated.
  template <class... Values>
  void warn(Format<Values...> format, const Values&... values) {
    add_warning(text(format, values...));
  }

  /// "LABEL (40%), elapsed 0:00:02, ETA 0:00:03, FIGURES"
  void progress(const std::string& label, double share, double seconds,
                const std::string& figures = "") const;

  /// Messages that go to this journal, which must outlive them.
  [[nodiscard]] Messages relay() {
    return {messages_.note, [this](const std::string& line) { add_warning(line); },
            messages_.progress};
  }

  /// Reads a member of the case, at the place where it takes effect. It must be the member itself,
  /// and not a copy. See name_unused().
  template <class Member>
  const Member& use(const Member& member) {
    record_use(&member);
    return member;  // NOLINT(bugprone-return-const-ref-from-parameter): temporaries are refused
  }
  template <class Member>
  void use(const Member&&) = delete;
  /// Whether this is the first use of the member at that address.
  bool record_use(const void* member) { return used_.insert(member).second; }

  /// Replaces an earlier value of the key.
  void set(const std::string& key, ReportValue value);

  [[nodiscard]] const Report& report() const { return report_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  void add_warning(std::string message);

  Messages messages_;
  Report report_;
  std::vector<std::string> warnings_;
  std::set<const void*> used_;
};

}  // namespace enskog
