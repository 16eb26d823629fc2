#pragma once

#include <gtest/gtest.h>
#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace enskog::test {

struct Outcome {
  int status;
  std::string out;
  std::string err;
};

int occurrences(const std::string& text, const std::string& words);

/// Success if the program exited with `status`, after one error message that has these words.
testing::AssertionResult failed_with(const Outcome& outcome, int status, const std::string& words);

/// Polls for up to a minute, and returns whether the condition came true.
bool eventually(const std::function<bool()>& condition);

/// A fixture that runs the real program in a temporary folder, one invocation at a time. Arguments
/// are read by the shell, and paths start from the folder.
class Program : public testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

  /// `setup` is a shell command for each rank to run first, such as a ulimit.
  Outcome run(int ranks, const std::string& arguments, const std::string& setup = ":");
  /// The same, and the test fails unless the status is 0.
  Outcome succeed(int ranks, const std::string& arguments);

  /// Starts the program, and returns the ranks' processes once they all exist.
  std::vector<pid_t> launch(int ranks, const std::string& arguments);
  Outcome wait();

  /// The largest difference between two files, as `enskog compare` finds it.
  double difference(const std::string& a, const std::string& b);

  /// A member of a JSON file, such as "density/max": as a number, or as JSON text.
  [[nodiscard]] double number(const std::string& file, const std::string& key) const;
  [[nodiscard]] std::string member(const std::string& file, const std::string& key) const;

  /// All values of a dataset of an HDF5 file, as HDF5 itself reads them.
  [[nodiscard]] std::vector<double> dataset(const std::string& file, const std::string& name) const;

  [[nodiscard]] std::filesystem::path path(const std::string& name) const { return folder_ / name; }
  [[nodiscard]] bool exists(const std::string& name) const;
  [[nodiscard]] std::string read(const std::string& name) const;
  void write(const std::string& name, const std::string& content) const;

 private:
  void spawn(int ranks, const std::string& arguments, const std::string& setup);

  std::filesystem::path folder_;
  pid_t launcher_ = 0;
};

}  // namespace enskog::test
