// Restarts another code's simulation from its density and velocity alone, and measures how far each
// start is from the populations that were thrown away.

#include <cstdio>

#include "flow.hpp"
#include "glue.hpp"

namespace {

/// Returns whether lifting beats first order a hundredfold.
bool restart(MPI_Comm comm, const char* label) {
  MrtSolver solver(comm, 64, 50, 1.8);
  Glue glue(solver);
  develop_flow(solver);
  enskog::Field truth(MrtSolver::q, solver.nodes().size());
  glue.from_solver(truth);
  const enskog::Field fields = enskog::restrict(glue, truth);

  const enskog::Lifted first =
      enskog::lift(glue, fields, {.method = enskog::Method::ce, .order = 1});
  const enskog::Lifted best = enskog::lift(glue, fields, {.tolerance = 1e-6});
  // Lifting has stepped the solver. A real run goes on from here.
  glue.to_solver(best.state);

  const double first_error = enskog::lifting_error(glue, first.state, truth);
  const double error = enskog::lifting_error(glue, best.state, truth);
  if (glue.decomposition().rank() == 0) {
    std::printf("%s (%d): first order has an error of %.2e, lifting %.2e, by %s\n", label,
                glue.decomposition().ranks(), first_error, error, best.report.description.c_str());
    for (const std::string& warning : best.report.warnings) {
      std::fprintf(stderr, "warning: %s\n", warning.c_str());
    }
  }
  return 100.0 * error < first_error;
}

/// The same on any communicator: here, on the even ranks alone.
bool restart_on_even_ranks() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm even = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2 == 0 ? 0 : MPI_UNDEFINED, rank, &even);
  if (even == MPI_COMM_NULL) return true;
  const bool wins = restart(even, "even ranks");
  MPI_Comm_free(&even);
  return wins;
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  bool wins = false;
  try {
    wins = restart(MPI_COMM_WORLD, "all ranks") && restart_on_even_ranks();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
  }
  MPI_Finalize();
  return wins ? 0 : 1;
}
