#pragma once

#include <span>

#include "prepare/refine.hpp"

namespace enskog {

/// The factor, 1 or -1, on a component of the velocity in the image along an axis. A flow that the
/// force drives along that axis goes on through the image, as a creeping flow does. Any other is
/// reflected.
double mirror_sign(const Model& model, int axis, int component);

/// The flow with its mirror image beyond the upper face of each axis along which `doubled` has
/// twice its nodes. With `balances`, the cuts then move to share the fluid evenly. Collective.
Flow mirrored(const Flow& sample, const Decomposition& doubled, bool balances);

}  // namespace enskog
