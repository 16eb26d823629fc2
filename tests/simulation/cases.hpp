#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "enskog/simulation/simulation.hpp"
#include "parallel/collective.hpp"
#include "simulation/settings/table.hpp"
#include "support/errors.hpp"
#include "support/flows.hpp"

namespace enskog::test {

/// From "name = value; name = value". A later setting wins.
inline Case case_of(const std::string& settings) {
  Case description;
  for (const std::string& setting : split(settings, ';')) {
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos) continue;
    assign(description, find_setting(trim(setting.substr(0, equals))),
           trim(setting.substr(equals + 1)));
  }
  return description;
}

inline Simulation simulation_of(const std::string& settings) {
  return {MPI_COMM_WORLD, case_of(settings)};
}

inline Simulation lifted(const std::string& settings) {
  Simulation simulation = simulation_of(settings);
  simulation.lift();
  return simulation;
}

inline Simulation ran(const std::string& settings, std::int64_t steps) {
  Simulation simulation = simulation_of(settings);
  simulation.run(steps);
  return simulation;
}

/// To the end of the case's own steps.
inline Simulation ran(const std::string& settings) {
  Simulation simulation = simulation_of(settings);
  simulation.run();
  return simulation;
}

inline double difference(const Field& a, const Field& b) {
  return largest_difference(MPI_COMM_WORLD, a, b);
}

inline std::string all_warnings(const Simulation& simulation) {
  std::string all;
  for (const std::string& warning : simulation.warnings()) all += warning + '\n';
  return all;
}

/// NaN if the report has no such number.
inline double reported(const Simulation& simulation, const std::string& key) {
  for (const auto& [name, value] : simulation.report()) {
    if (name == key && std::holds_alternative<double>(value)) return std::get<double>(value);
  }
  return NAN;
}

/// The rows of a CSV file, with its header.
inline std::vector<std::vector<std::string>> csv_rows(const std::string& path) {
  std::vector<std::vector<std::string>> rows;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) rows.push_back(split(line, ','));
  return rows;
}

/// A fixture whose ranks work in one new folder.
class InFolder : public testing::Test {
 protected:
  void SetUp() override {
    std::string name = std::filesystem::temp_directory_path() / "enskog-test-XXXXXX";
    if (rank_of(MPI_COMM_WORLD) == 0) {
      EXPECT_NE(mkdtemp(name.data()), nullptr);
    }
    folder_ = broadcast(MPI_COMM_WORLD, name);
    std::filesystem::current_path(folder_);
  }

  void TearDown() override {
    std::filesystem::current_path(before_);
    MPI_Barrier(MPI_COMM_WORLD);
    if (rank_of(MPI_COMM_WORLD) == 0) std::filesystem::remove_all(folder_);
  }

 private:
  std::filesystem::path before_ = std::filesystem::current_path();
  std::filesystem::path folder_;
};

}  // namespace enskog::test
