#pragma once

#include <mpi.h>

#include <cstdint>

#include "enskog/simulation/case.hpp"
#include "simulation/journal.hpp"

namespace enskog {

/// What to measure besides the periodic step.
struct BenchOptions {
  std::int64_t repeats = 3;
  bool walls = false;
  bool tunnel = false;
  bool rock = false;
  bool history_row = false;
  bool averaging = false;
  bool pressure = false;
  bool writing = true;
  bool lifting = false;
};

/// Times steps on the case's grid and model, beside the memory limit. Collective.
void bench(MPI_Comm comm, const Case& description, const BenchOptions& options, Journal& journal);

}  // namespace enskog
