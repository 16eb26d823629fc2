#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

namespace enskog {

/// What a state remembers of the histories, or of the series, that hold its past: the step and a
/// digest of the last entry in each. A file that has such an entry is the state's own up to there.
class Marks {
 public:
  /// Takes what numbers() gave.
  explicit Marks(std::vector<double> numbers = {0.0, trusted}) : numbers_(std::move(numbers)) {}

  /// For a state that was stored without marks: any file is its own up to this step.
  static Marks trusting(std::int64_t step) { return Marks({static_cast<double>(step), trusted}); }

  [[nodiscard]] const std::vector<double>& numbers() const { return numbers_; }

  /// The step up to which a file is the state's own, or -1. `digest_at` gives the digest of the
  /// file's entry at a step.
  [[nodiscard]] std::int64_t own_until(
      const std::function<std::optional<std::uint64_t>(std::int64_t)>& digest_at) const {
    std::int64_t last = -1;
    for (std::size_t k = 0; k + 1 < numbers_.size(); k += 2) {
      const auto step = static_cast<std::int64_t>(numbers_[k]);
      if (step <= last || (step == 0 && numbers_[k + 1] == trusted)) continue;
      const auto digest = numbers_[k + 1] == trusted ? std::nullopt : digest_at(step);
      if (numbers_[k + 1] == trusted || (digest && as_number(*digest) == numbers_[k + 1]))
        last = step;
    }
    return last;
  }

  /// Marks a file's newest entry. Unless it is the first in this run, it replaces the last mark.
  void set(std::int64_t step, std::uint64_t digest, bool is_first) {
    if (!is_first) numbers_.resize(numbers_.size() - 2);
    if (numbers_.size() >= 2 * most) numbers_.erase(numbers_.begin(), numbers_.begin() + 2);
    numbers_.insert(numbers_.end(), {static_cast<double>(step), as_number(digest)});
  }

 private:
  static constexpr double trusted = -1.0;
  static constexpr std::size_t most = 32;

  static double as_number(std::uint64_t digest) { return static_cast<double>(digest >> 11U); }

  std::vector<double> numbers_;
};

}  // namespace enskog
