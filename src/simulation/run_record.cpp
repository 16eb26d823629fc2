#include "simulation/run_record.hpp"

#include <fmt/ranges.h>

#include <charconv>

namespace enskog {

std::string as_listed_text(MPI_Comm comm, const std::vector<double>& numbers) {
  return broadcast(comm, fmt::format("{}", fmt::join(numbers, " ")));
}

std::vector<double> listed_numbers(const Header& header, const std::string& key) {
  std::vector<double> numbers;
  if (!header.has(key)) return numbers;
  for (const std::string& word : split(header.word(key), ' ')) {
    if (std::from_chars(word.data(), word.data() + word.size(), numbers.emplace_back()).ec !=
        std::errc{}) {
      throw input_error("{}: its attribute {} is not a list of numbers", header.file.string(), key);
    }
  }
  return numbers;
}

Attributes RunRecord::attributes(MPI_Comm comm, bool of_state) const {
  Attributes result;
  const auto add = [&](const char* key, const std::vector<double>& numbers) {
    if (!numbers.empty()) result[key] = as_listed_text(comm, numbers);
  };
  add("history_marks", history.numbers());
  add("series_marks", series.numbers());
  if (!of_state) return result;
  add("start_sketch", start);
  add("scalar_start_sketch", scalar_start);
  add("history_gauges", gauges);
  if (settling.step < 0) return result;
  add("steady_look", {static_cast<double>(settling.step), settling.recent_change, settling.change});
  add("steady_sketch", settling.recent);
  add("steady_sketch_1000", settling.at_thousand);
  return result;
}

RunRecord RunRecord::read(const Header& header) {
  const auto marks = [&](const std::string& key) {
    return header.has(key) ? Marks(listed_numbers(header, key))
                           : Marks::trusting(static_cast<std::int64_t>(header.number("step")));
  };
  RunRecord record{listed_numbers(header, "start_sketch"), marks("history_marks"),
                   marks("series_marks")};
  record.gauges = listed_numbers(header, "history_gauges");
  record.scalar_start = listed_numbers(header, "scalar_start_sketch");
  if (const auto look = listed_numbers(header, "steady_look"); look.size() == 3) {
    record.settling = {static_cast<std::int64_t>(look[0]), listed_numbers(header, "steady_sketch"),
                       listed_numbers(header, "steady_sketch_1000"), look[1], look[2]};
  }
  return record;
}

}  // namespace enskog
