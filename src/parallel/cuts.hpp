#pragma once

#include "enskog/parallel/decomposition.hpp"

namespace enskog {

/// The number of boxes along each axis that a Decomposition chooses for `ranks` ranks. Throws if no
/// choice leaves every rank a node.
Index3 choose_parts(int ranks, int dimension, const Index3& size);

}  // namespace enskog
