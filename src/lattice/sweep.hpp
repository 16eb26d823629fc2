#pragma once

#include <algorithm>
#include <optional>
#include <type_traits>
#include <vector>

#include "base/indexing.hpp"
#include "geometry/faces.hpp"
#include "lattice/carried_scalar.hpp"
#include "lattice/engine.hpp"
#include "parallel/cache_line.hpp"

namespace enskog {

/// The kernel takes as many whole rows at once as have this many nodes. That spreads the cost of a
/// call, and they stay in the second cache between the boundary conditions and the collision.
inline constexpr int nodes_per_call = 1024;

/// MPI moves a large message only while it is being called. A call can cost a few microseconds, and
/// this many updates cost about a hundred.
inline constexpr int nodes_per_poll = 4096;

/// The length of the rank's rows to within a few nodes, and the same number on all ranks.
inline int typical_row(const Decomposition& grid) { return grid.size()[0] / grid.parts()[0]; }

/// Takes the rank's rows through several consecutive times, its *levels*, reading most of them from
/// memory only once. This is wavefront temporal blocking (Wellein, Hager, Zeiser, Wittmann and
/// Fehske, Proc. COMPSAC 2009, 579).
///
/// A row can take level k when it and its neighbours have taken level k - 1. In the *interior*, a
/// front moves through a block of rows plane by plane, and level k follows k rows and k planes
/// behind level 0, so that the block stays in the cache through all levels. A row that is n rows
/// from a cut along y or z can take levels up to n like that. For the later ones it belongs to the
/// *shell*, which follows as the exchanges bring in what it needs.
///
/// A cut along x has no shell. The ranks on either side move their fronts together, and exchange
/// the ends of the rows as they go. Each level then follows two planes behind the last, so that it
/// needs only what the previous front has sent.
///
/// A carried scalar's rows go with the flow's. A frozen flow's rows are left as they are.
template <class Scalar>
class Engine::Sweep {
 public:
  /// The levels are times `start` to `start + levels - 1`. At time `end` rows are only shown.
  template <class State>
  Sweep(Engine& engine, State& state, std::int64_t start, int levels, std::int64_t end,
        const RowVisitor* visit, const Field* held = nullptr)
      : engine_(engine),
        stencil_(stencil_of(engine.model.lattice)),
        rules_(single ? engine.rules.in_single_precision(stencil_) : engine.rules),
        extent_(engine.grid.local().extent),
        start_(start),
        end_(end),
        levels_(levels),
        block_(engine.blocking.rows * (single ? 2 : 1)),
        rows_per_call_(std::max(nodes_per_call / typical_row(engine.grid), 1)),
        has_shell_{false, needs_shell(engine, 1), needs_shell(engine, 2)},
        visit_(visit),
        held_(held),
        row_ends_(engine.halo),
        carried_(engine.carried),
        flows_(carried_ == nullptr || !carried_->model().frozen_flow) {
    rows_.reserve(levels + 1);
    for (int level = 0; level <= levels; ++level) {
      rows_.emplace_back(state, stencil_, extent_, start + level);
      if (carried_ != nullptr) carried_rows_.push_back(carried_->rows_at(start + level));
    }
    if (carried_ == nullptr) return;
    carried_ends_.emplace(carried_->halo());
    if (extent_[2] == 1) return;
    // A block of both sets takes the same room in the cache.
    const auto flow_bytes = static_cast<int>(stencil_.q * sizeof(Scalar));
    const auto more_bytes = static_cast<int>(carried_->velocities().size() * sizeof(double));
    block_ = std::max(block_ * flow_bytes / (flow_bytes + more_bytes), 1);
  }

  void run() {
    for (int level = 0; level < levels_; ++level) {
      const bool streams = start_ + level < end_;
      update_shell(level, 0, 0);
      if (streams && carried_ != nullptr) carried_->halo().start(carried_rows_[level + 1]);
      if (streams && flows_) {
        engine_.halo.start(rows_[level + 1]);
        engine_.links.start_exchange(engine_.time + start_ + level);
      }
      // While the messages travel, rows that do not need them go ahead. The last two exchanges
      // share the rows of the last level.
      const int last = levels_ - 1;
      if (level == 0) update_interior();
      if (level < last) update_shell(level + 1, 1, level + 1 < last ? level : level / 2);
      if (level == last && level > 0) update_shell(level, ((level - 1) / 2) + 1, level - 1);
      if (streams && carried_ != nullptr) carried_->halo().finish(carried_rows_[level + 1]);
      if (streams && flows_) {
        engine_.halo.finish(rows_[level + 1]);
        engine_.links.finish_exchange(engine_.time + start_ + level);
      }
    }
  }

 private:
  static constexpr bool single = std::is_same_v<Scalar, float>;

  struct Range {
    int first;
    int end;
  };

  /// Where level 0 will be at the next front. Its rows there are still in memory.
  struct Upcoming {
    int rows_ahead;  ///< of the rows that are being updated
    int z;
  };

  [[nodiscard]] bool is_cut(int axis) const { return engine_.grid.parts()[axis] > 1; }

  void send_row_ends() {
    row_ends_.send();
    if (carried_ends_) carried_ends_->send();
  }
  void finish_row_ends() {
    row_ends_.finish();
    if (carried_ends_) carried_ends_->finish();
  }

  /// Besides the cuts along y and z, the rows on a slip face or an outlet need one if x is cut,
  /// because those conditions send their own messages along the face, once a step.
  static bool needs_shell(const Engine& engine, int axis) {
    const auto sends = [&](int side) {
      const Face face = engine.boundaries.faces[face_index(axis, side)];
      return face == Face::slip || face == Face::outlet;
    };
    const Index3& parts = engine.grid.parts();
    return parts[axis] > 1 || (parts[0] > 1 && engine.links.exchanges() && (sends(-1) || sends(1)));
  }

  /// The rows that have from `shallowest` to `deepest` rows between them and a cut along y or z.
  void update_shell(int level, int shallowest, int deepest) {
    if (shallowest > deepest || !(has_shell_[1] || has_shell_[2])) return;
    const int margin = has_shell_[1] ? shallowest : 0;
    const int end = extent_[1] - margin;
    for (int z = 0; z < extent_[2]; ++z) {
      const int depth = has_shell_[2] ? std::min(z, extent_[2] - 1 - z) : deepest + 1;
      if (depth < shallowest) continue;
      if (depth <= deepest) {
        update_rows(level, {margin, end}, z, nullptr);
      } else if (has_shell_[1]) {
        const int low_end = std::min(deepest + 1, end);
        update_rows(level, {margin, low_end}, z, nullptr);
        update_rows(level, {std::max(extent_[1] - 1 - deepest, low_end), end}, z, nullptr);
      }
    }
    send_row_ends();
    finish_row_ends();
  }

  /// Where the interior takes a level. Around an axis that is not cut, each level starts one row
  /// later than the last, and wraps around to finish.
  [[nodiscard]] Range interior(int axis, int level) const {
    if (has_shell_[axis]) return {std::max(level, 1), extent_[axis] - std::max(level, 1)};
    const int first = extent_[axis] > 1 ? level : 0;
    return {first, first + extent_[axis]};
  }

  void update_interior() {
    // A box of one plane has its front move along y, a block at a time.
    const bool flat = extent_[2] == 1;
    const int rows_behind = flat && is_cut(0) ? block_ + 1 : 1;
    const int planes_behind = flat ? 0 : is_cut(0) ? 2 : 1;
    const int last = levels_ - 1;
    const int end_y = extent_[1] + ((rows_behind + 1) * last);
    const int end_z = flat ? 1 : extent_[2] + ((planes_behind + 1) * last);
    for (int front_y = 0; front_y < end_y; front_y += block_) {
      for (int front_z = 0; front_z < end_z; ++front_z) {
        for (int level = 0; level < levels_; ++level) {
          // With two batches to a front, each travels while the other one's levels are updated.
          if (level == levels_ / 2) send_row_ends();
          const int z = front_z - (planes_behind * level);
          const Range planes = interior(2, level);
          if (z < planes.first || z >= planes.end) continue;
          const Range rows = interior(1, level);
          const int first = front_y - (rows_behind * level);
          const Upcoming upcoming{(rows_behind * level) + (flat ? block_ : 0),
                                  wrapped(2, front_z + 1)};
          update_rows(level, {std::max(first, rows.first), std::min(first + block_, rows.end)},
                      wrapped(2, z), &upcoming);
        }
        send_row_ends();
      }
    }
    finish_row_ends();
  }

  [[nodiscard]] int wrapped(int axis, int position) const {
    return position < extent_[axis] ? position : position % extent_[axis];
  }

  void update_rows(int level, Range rows, int z, const Upcoming* upcoming) {
    for (int next = rows.first; next < rows.end;) {
      const int y = wrapped(1, next);
      const int count = std::min({rows.end - next, rows_[level].consecutive(y), rows_per_call_});
      RunHints<Scalar> hints;
      if (upcoming != nullptr && !engine_.is_porous_) {
        hints.upcoming =
            share_of_prefetch(level, wrapped(1, next + upcoming->rows_ahead), upcoming->z);
      }
      if (flows_) {
        update(level, y, z, count, hints);
      } else {
        bring_scalar(level, y, z, count, nullptr);
        collide_scalar(level, y, z, count, nullptr);
      }
      next += count;
      nodes_since_poll_ += count * extent_[0];
      if (nodes_since_poll_ < nodes_per_poll) continue;
      nodes_since_poll_ = 0;
      engine_.halo.poll();
    }
  }

  /// Each level asks for some of the directions of level 0's next rows, so that the memory works
  /// while the cached levels compute.
  [[nodiscard]] auto share_of_prefetch(int level, int y, int z) const {
    decltype(RunHints<Scalar>::upcoming) runs{};
    const int most = static_cast<int>(runs.size());
    const int share = std::min(((stencil_.q - 1) / levels_) + 1, most);
    const int end = std::min((level + 1) * share, stencil_.q);
    for (int k = 0; k < most && level * share < end; ++k) {
      runs[k] = rows_[0].row(std::min((level * share) + k, end - 1), y, z);
    }
    return runs;
  }

  /// The processor cannot foresee which cache lines of a porous run are needed, and would wait for
  /// them one after another.
  void prefetch_fluid(Scalar* const* f, const std::uint8_t* skip, int n) const {
    constexpr int line = cache_line / sizeof(Scalar);
    for (int x = 0; x < n; x += line) {
      if (skip[x] >= line) continue;
      for (int i = 0; i < stencil_.q; ++i) __builtin_prefetch(f[i] + x + (line / 2), 1, 3);
    }
  }

  /// A model without a velocity has the density in its place, which the collider ignores.
  void collide_held(Rows f, std::size_t node, int n, const RunHints<double>& hints) const {
    std::array<double*, max_directions + max_fields> inputs;
    std::copy_n(f, stencil_.q, inputs.begin());
    for (int k = 0; k <= stencil_.dimension; ++k) {
      // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): the kernel only reads these rows
      inputs[stencil_.q + k] = const_cast<double*>(&(*held_)[k % held_->components()][node]);
    }
    engine_.kernels.collide_held(rules_, inputs.data(), n, &hints);
  }

  void bring_scalar(int level, int y, int z, int count, Scalar* const* f) {
    const std::int64_t time = start_ + level;
    if (time > 0) carried_->arrive(carried_rows_[level], y, z, count, f, engine_.time + time);
  }

  void collide_scalar(int level, int y, int z, int count, Scalar* const* f) {
    carried_->collide(carried_rows_[level], y, z, count, f, engine_.time + start_ + level);
    if (carried_ends_ && is_cut(0)) carried_ends_->add(carried_rows_[level], y, z, count);
  }

  void update(int level, int y, int z, int count, RunHints<Scalar>& hints) {
    const std::size_t first_row = y + (static_cast<std::size_t>(z) * extent_[1]);
    const std::int64_t time = start_ + level;
    BoundaryLinks& links = engine_.links;
    const auto& solid_rows = engine_.solid_rows_before_;
    if (!engine_.skip_.empty() && solid_rows[first_row + count] > solid_rows[first_row]) {
      hints.skip = &engine_.skip_[first_row * extent_[0]];
    }
    rows_[level].with_rows(y, z, count, [&](Scalar* const* f) {
      if (engine_.is_porous_ && hints.skip != nullptr) {
        prefetch_fluid(f, hints.skip, count * extent_[0]);
      }
      typename StreamedRows<Scalar>::Pointers pointers;
      const auto row = [&](std::ptrdiff_t r) {
        for (int i = 0; i < stencil_.q; ++i) pointers[i] = f[i] + (r * extent_[0]);
        return pointers.data();
      };
      const int n = count * extent_[0];
      for (int r = 0; r < count; ++r) {
        if (time > 0 && links.has_links(first_row + r)) {
          links.give_back(first_row + r, row(r), engine_.time + time);
        }
      }
      if (carried_ != nullptr) bring_scalar(level, y, z, count, f);
      ConstRows g = links.acceleration(first_row * extent_[0], n, engine_.time + time);
      if (time > 0 && g != nullptr) engine_.push(f, g, false, n);
      if constexpr (!single) {
        for (int r = 0; r < count && visit_ != nullptr; ++r) {
          (*visit_)(static_cast<int>(time), (first_row + r) * extent_[0], row(r));
        }
      }
      if (time == end_) return;
      if constexpr (single) {
        engine_.kernels.collide_single(rules_, f, n, &hints);
      } else if (held_ != nullptr) {
        collide_held(f, first_row * extent_[0], n, hints);
      } else {
        engine_.kernels.collide(rules_, f, n, &hints);
      }
      // The flow's collision goes first, because it hides the wait for the memory.
      if (carried_ != nullptr) {
        collide_scalar(level, y, z, count, f);
        // The density has been rounded anew, and a run that starts here knows only this one.
        if (carried_->is_buoyant())
          g = links.acceleration(first_row * extent_[0], n, engine_.time + time);
      }
      if (g != nullptr) engine_.push(f, g, true, n);
      for (int r = 0; r < count; ++r) {
        if (links.has_links(first_row + r)) links.keep(first_row + r, row(r), engine_.time + time);
      }
    });
    if (is_cut(0) && time < end_) row_ends_.add(rows_[level], y, z, count);
  }

  Engine& engine_;
  const Stencil& stencil_;
  NodeRules rules_;
  Index3 extent_;
  std::int64_t start_;
  std::int64_t end_;
  int levels_;
  int block_;
  int rows_per_call_;
  std::array<bool, 3> has_shell_;
  int nodes_since_poll_ = 0;
  const RowVisitor* visit_;
  const Field* held_;
  std::vector<StreamedRows<Scalar>> rows_;
  Halo::RowEnds<Scalar> row_ends_;
  CarriedScalar* carried_;
  bool flows_;
  std::vector<StreamedRows<double>> carried_rows_;
  std::optional<Halo::RowEnds<double>> carried_ends_;
};

}  // namespace enskog
