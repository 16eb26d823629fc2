#include "simulation/run_state.hpp"

#include "io/native/datasets.hpp"
#include "io/native/output.hpp"
#include "lattice/observe.hpp"
#include "lattice/single_precision.hpp"
#include "parallel/collective.hpp"

namespace enskog {

void RunState::advance(std::int64_t steps) {
  if (precision == Precision::float64)
    return scalar ? scalar->advance(populations, steps) : lattice->advance(populations, steps);
  if (!single) single = to_single(*lattice, std::exchange(populations, {}));
  scalar ? scalar->advance(*single, steps) : enskog::advance(*lattice, *single, steps);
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

void RunState::add_scalar_to(Additions& additions) const {
  if (!scalar) return;
  const auto values = std::make_shared<const Field>(scalar->values(view()));
  additions.datasets.push_back(
      dataset_by_node("scalar", layout_of(grid(), "zyx"), grid().local(), Storage::float64,
                      [values](int, std::size_t node) { return (*values)[0][node]; }));
  additions.attributes["scalar_level"] = Numbers{scalar->model().level};
}

void RunState::save(const std::filesystem::path& path, const Field* error_map,
                    Additions additions) const {
  additions.attributes.merge(record.attributes(grid().comm(), true));
  if (averages) averages->store(additions, units);
  add_scalar_to(additions);
  const auto add = [&](const char* name, const Field& field) {
    additions.datasets.push_back(dataset_by_node(
        name, layout_of(grid(), "qzyx", field.components()), grid().local(), Storage::float64,
        [&field](int k, std::size_t node) { return field[k][node]; }));
  };
  if (scalar) add("scalar_f", scalar->populations());
  if (scalar && scalar->model().held) add("scalar_held", *scalar->model().held);
  write_state(path, *lattice, view(), units, step(), boundaries, error_map, additions);
}

}  // namespace enskog
