#include "simulation/run_state.hpp"

#include "io/native/output.hpp"
#include "lattice/observe.hpp"
#include "lattice/single_precision.hpp"
#include "parallel/collective.hpp"

namespace enskog {

void RunState::advance(std::int64_t steps) {
  if (precision == Precision::float64) return lattice->advance(populations, steps);
  if (!single) single = to_single(*lattice, std::exchange(populations, {}));
  enskog::advance(*lattice, *single, steps);
}

Field RunState::fields() const {
  Field values = allocate(grid(), lattice->field_count());
  restrict_nodes(*lattice, view(), 0, values.nodes(), values);
  return values;
}

Field& RunState::in_double_precision() {
  if (!single) return populations;
  if (populations.components() == 0) populations = allocate(grid(), single->components());
  for (int i = 0; i < populations.components(); ++i) {
    static_cast<void>(view().read(i, 0, populations[i]));
  }
  return populations;
}

void RunState::save(const std::filesystem::path& path, const Field* error_map,
                    Additions additions) const {
  additions.attributes.merge(record.attributes(grid().comm(), true));
  if (averages) averages->store(additions, units);
  write_state(path, *lattice, view(), units, step(), boundaries, error_map, additions);
}

}  // namespace enskog
