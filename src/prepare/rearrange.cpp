#include "prepare/rearrange.hpp"

#include "base/indexing.hpp"
#include "parallel/collective.hpp"

namespace enskog {
namespace {

std::vector<Box> boxes_of_ranks(const Decomposition& grid) {
  static_assert(sizeof(Box) == 6 * sizeof(int));
  std::vector<Box> boxes(grid.ranks());
  MPI_Allgather(&grid.local(), 6, MPI_INT, boxes.data(), 6, MPI_INT, grid.comm());
  return boxes;
}

/// Calls visit(node of `source`, node of `target`) wherever the map leads from the one box into the
/// other, in the same order on the sender and the receiver.
template <class Visit>
void for_each_mapped(const Box& source, const Box& target, const NodeMap& map, Visit visit) {
  std::array<std::vector<std::array<int, 2>>, 3> pairs;
  for (int axis = 0; axis < 3; ++axis) {
    for (int i = 0; i < target.extent[axis]; ++i) {
      const int from = map[axis][target.offset[axis] + i] - source.offset[axis];
      if (from >= 0 && from < source.extent[axis]) pairs[axis].push_back({from, i});
    }
    if (pairs[axis].empty()) return;
  }
  for (const auto& z : pairs[2]) {
    for (const auto& y : pairs[1]) {
      for (const auto& x : pairs[0])
        visit(source.index(x[0], y[0], z[0]), target.index(x[1], y[1], z[1]));
    }
  }
}

}  // namespace

std::vector<double> rearranged(const Decomposition& from, std::span<const double> values,
                               const Decomposition& to, const NodeMap& map) {
  const std::vector<Box> sources = boxes_of_ranks(from);
  const std::vector<Box> targets = boxes_of_ranks(to);
  std::vector<double> sent;
  std::vector<double> received;
  std::vector<double> result;
  std::vector<int> send_counts;
  std::vector<int> send_starts;
  std::vector<int> counts;
  std::vector<int> starts;
  agree(to.comm(), [&] {
    int expected = 0;
    for (std::size_t rank = 0; rank < targets.size(); ++rank) {
      send_starts.push_back(static_cast<int>(sent.size()));
      for_each_mapped(from.local(), targets[rank], map,
                      [&](std::size_t node, std::size_t) { sent.push_back(values[node]); });
      send_counts.push_back(static_cast<int>(sent.size()) - send_starts.back());
      starts.push_back(expected);
      for_each_mapped(sources[rank], to.local(), map,
                      [&](std::size_t, std::size_t) { ++expected; });
      counts.push_back(expected - starts.back());
    }
    received.resize(to.local().nodes());
    result.resize(to.local().nodes());
  });
  MPI_Alltoallv(sent.data(), send_counts.data(), send_starts.data(), MPI_DOUBLE, received.data(),
                counts.data(), starts.data(), MPI_DOUBLE, to.comm());
  auto next = received.begin();
  for (const Box& source : sources) {
    for_each_mapped(source, to.local(), map,
                    [&](std::size_t, std::size_t node) { result[node] = *next++; });
  }
  return result;
}

}  // namespace enskog
