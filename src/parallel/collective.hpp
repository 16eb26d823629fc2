#pragma once

#include <mpi.h>

#include <functional>
#include <span>
#include <sstream>
#include <string>

#include "enskog/parallel/decomposition.hpp"
#include "enskog/parallel/error.hpp"
#include "enskog/parallel/field.hpp"

namespace enskog {

/// Streams its arguments into one string; numbers get six digits.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  (stream << ... << parts);
  return stream.str();
}

template <class... Parts>
Error input_error(const Parts&... parts) {
  return {Error::Kind::input, text(parts...)};
}
template <class... Parts>
Error numerical_error(const Parts&... parts) {
  return {Error::Kind::numerical, text(parts...)};
}
template <class... Parts>
Error io_error(const Parts&... parts) {
  return {Error::Kind::io, text(parts...)};
}

/// "40 x 30" and "(3, 7)": a grid's size and a node's position, x first.
std::string size_text(const Index3& size, int dimension);
std::string position_text(const Index3& position, int dimension);

int rank_of(MPI_Comm comm);
int size_of(MPI_Comm comm);

// Everything below is collective.

/// Runs work that does not communicate. If it throws on any rank, the lowest such rank's failure is
/// thrown on all of them as an Error.
void agree(MPI_Comm comm, const std::function<void()>& local_work);

/// A Field over the rank's box; running out of memory on any rank is an Error on all.
Field allocate(const Decomposition& grid, int components);

double sum(MPI_Comm comm, double value);
void sum(MPI_Comm comm, std::span<double> values);
double maximum(MPI_Comm comm, double value);
bool any(MPI_Comm comm, bool value);
std::string broadcast(MPI_Comm comm, std::string value, int root = 0);

}  // namespace enskog
