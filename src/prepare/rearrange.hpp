#pragma once

#include <array>
#include <span>
#include <vector>

#include "enskog/parallel/decomposition.hpp"

namespace enskog {

/// For each axis and each index along it in one grid, an index in another.
using NodeMap = std::array<std::vector<int>, 3>;

/// Copies values from one grid to another that is cut in any other way:
/// result(i, j, k) = values(map[0][i], map[1][j], map[2][k]). Collective.
std::vector<double> rearranged(const Decomposition& from, std::span<const double> values,
                               const Decomposition& to, const NodeMap& map);

}  // namespace enskog
