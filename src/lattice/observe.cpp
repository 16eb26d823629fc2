#include "lattice/observe.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "lattice/row_ops.hpp"
#include "parallel/collective.hpp"

namespace enskog {

void restrict_nodes(const Lattice& lattice, const Field& state, std::size_t first,
                    std::size_t count, Field& fields) {
  RowOps ops(lattice);
  RowCursor from(state);
  RowCursor to(fields);
  for_each_run(count, [&](std::size_t done, int n) {
    ops.restrict(from.at(first + done), to.at(done), n);
    ops.fill_solid(first + done, to.at(done), ops.fields_at_rest(), n);
  });
}

void collide_nodes(const Lattice& lattice, const Field& state, std::size_t first, std::size_t count,
                   Field& collided) {
  const Engine& engine = lattice.engine();
  const RowOps ops(lattice);
  RowCursor cursor(collided);
  for_each_run(count, [&](std::size_t done, int n) {
    const Rows f = cursor.at(done);
    StreamedRows::Pointers swapped;  // the kernel swaps them back
    for (int i = 0; i < state.components(); ++i) {
      swapped[i] = f[stencil_of(engine.model.lattice).opposite(i)];
      std::copy_n(&state[i][first + done], n, swapped[i]);
    }
    engine.kernels.collide(engine.rules, swapped.data(), n, nullptr);
    ops.fill_solid(first + done, f, ops.state_at_rest(), n);
  });
}

Health check_health(const Lattice& lattice, const Field& state) {
  const Decomposition& grid = lattice.decomposition();
  const Box whole{{0, 0, 0}, grid.size()};
  constexpr auto nowhere = std::numeric_limits<std::int64_t>::max();
  std::int64_t bad = nowhere;
  double fastest = 0.0;
  RowOps ops(lattice);
  Field fields(lattice.field_count(), run_length);
  RowCursor from(state);
  RowCursor to(fields);
  for_each_run(state.nodes(), [&](std::size_t first, int n) {
    ops.restrict(from.at(first), to.at(0), n);
    ops.fill_solid(first, to.at(0), ops.fields_at_rest(), n);
    for (int x = 0; x < n && bad == nowhere; ++x) {
      double squared = 0.0;
      for (int k = 1; k < fields.components(); ++k) squared += fields[k][x] * fields[k][x];
      fastest = std::max(fastest, squared);
      if (std::isfinite(squared + fields[0][x])) continue;
      const Index3 at = grid.local().position(first + x);
      bad = static_cast<std::int64_t>(whole.index(at[0], at[1], at[2]));
    }
  });
  MPI_Allreduce(MPI_IN_PLACE, &bad, 1, MPI_INT64_T, MPI_MIN, grid.comm());
  Health health;
  if (bad != nowhere) health.non_finite = whole.position(static_cast<std::size_t>(bad));
  health.mach = std::sqrt(maximum(grid.comm(), fastest) / sound_speed_squared(lattice.model()));
  return health;
}

}  // namespace enskog
