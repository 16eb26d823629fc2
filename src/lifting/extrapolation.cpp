#include "lifting/extrapolation.hpp"

#include <algorithm>

#include "base/errors.hpp"
#include "base/indexing.hpp"
#include "geometry/faces.hpp"

namespace enskog {
namespace {

double extrapolated(const double* target, std::ptrdiff_t inwards, int points) {
  double result = 0.0;
  int weight = -1;
  for (int k = 1; k <= points; ++k) {
    weight = -weight * (points + 1 - k) / k;
    result += weight * target[k * inwards];
  }
  return result;
}

/// Calls visit(layer, axis, side) for each layer of the rank's halo that lies beyond a face that is
/// not periodic, from the face outwards. A layer spans the halo of the other axes.
template <class Visit>
void for_each_outer_layer(const Decomposition& grid, const Faces& faces, int width, Visit visit) {
  Box padded{{0, 0, 0}, grid.local().extent};
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    padded.offset[axis] = -width;
    padded.extent[axis] += 2 * width;
  }
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (is_periodic(faces, axis)) continue;
    for (const int side : {-1, 1}) {
      Box layer = padded;
      layer.extent[axis] = 1;
      int& at = layer.offset[axis];
      at = (side < 0 ? -1 : grid.size()[axis]) - grid.local().offset[axis];
      for (; at >= -width && at < grid.local().extent[axis] + width; at += side) {
        visit(layer, axis, side);
      }
    }
  }
}

}  // namespace

// Axis by axis, so that a corner is extrapolated from the edges beside it.
void extrapolate_halo(const Decomposition& grid, const Faces& faces, int layers, int points,
                      PaddedField& field) {
  for_each_outer_layer(grid, faces, layers, [&](const Box& layer, int axis, int side) {
    const std::ptrdiff_t inwards = field.offset(along(axis, -side));
    const int sources = std::min(points, grid.size()[axis]);
    for (int k = 0; k < field.components(); ++k) {
      for_each_position(layer, [&](const Index3& at) {
        *field.at(k, at) = extrapolated(field.at(k, at), inwards, sources);
      });
    }
  });
}

OpenFaces::OpenFaces(const Stepper& stepper)
    : any_(has_face(stepper.faces(), Face::open)),
      row_length_(stepper.decomposition().local().extent[0]) {
  const Faces faces = stepper.faces();
  const Decomposition& grid = stepper.decomposition();
  const Box own{{0, 0, 0}, grid.local().extent};
  const auto solid = stepper.solid();
  const auto is_fluid = [&](const Index3& at) {
    return solid.empty() || solid[own.index(at[0], at[1], at[2])] == 0;
  };
  for (int face = 0; face < 2 * grid.dimension(); ++face) {
    if (faces[face] != Face::open) continue;
    const int axis = face / 2;
    const int inwards = face % 2 == 0 ? 1 : -1;
    // The node at the opposite face is no source: its own populations may be missing.
    const int most = std::clamp(grid.size()[axis] - 2, 0, points);
    if (grid.thinnest()[axis] <= most) {
      throw input_error(
          "the open face `{}` needs {} nodes behind it on one rank, but a rank has only {} along "
          "that axis: use fewer ranks",
          face_names[face], most + 1, grid.thinnest()[axis]);
    }
    Box rim = own;
    rim.extent[axis] = 1;
    rim.offset[axis] = (inwards > 0 ? 0 : grid.size()[axis] - 1) - grid.local().offset[axis];
    if (rim.offset[axis] < 0 || rim.offset[axis] >= own.extent[axis]) continue;

    const Index3 next = along(axis);
    Side& side = sides_.emplace_back();
    side.inwards = inwards * static_cast<std::ptrdiff_t>(own.index(next[0], next[1], next[2]));
    for (int i = 0; i < std::ssize(stepper.velocities()); ++i) {
      if (stepper.velocities()[i][axis] * inwards > 0) side.directions.push_back(i);
    }
    for_each_position(rim, [&](const Index3& at) {
      if (!is_fluid(at)) return;
      int sources = 0;
      while (sources < most && is_fluid(at + along(axis, inwards * (sources + 1)))) ++sources;
      side.nodes.push_back({own.index(at[0], at[1], at[2]), sources});
    });
    side.kept.resize(side.nodes.size() * side.directions.size());
  }
}

template <class Visit>
void OpenFaces::for_each_entering(std::size_t first, Visit visit) {
  for (Side& side : sides_) {
    auto node = std::ranges::lower_bound(side.nodes, first, {}, &Node::index);
    auto kept = side.kept.begin() + ((node - side.nodes.begin()) * std::ssize(side.directions));
    for (; node != side.nodes.end() && node->index < first + row_length_; ++node) {
      for (const int i : side.directions) visit(i, node->index - first, *kept++);
    }
  }
}

void OpenFaces::remember(std::size_t node, ConstRows f) {
  for_each_entering(node, [&](int i, std::size_t x, double& kept) { kept = f[i][x]; });
}

void OpenFaces::restore(std::size_t node, Rows f) {
  for_each_entering(node, [&](int i, std::size_t x, double kept) { f[i][x] = kept; });
}

// A population that enters at a corner is extrapolated twice, the second time from sound values.
void OpenFaces::extrapolate(Field& state) const {
  for (const Side& side : sides_) {
    for (const int i : side.directions) {
      double* const f = state[i].data();
      for (const Node& node : side.nodes) {
        if (node.sources > 0)
          f[node.index] = extrapolated(f + node.index, side.inwards, node.sources);
      }
    }
  }
}

}  // namespace enskog
