#include "simulation/setup/measured_fields.hpp"

#include <algorithm>

#include "prepare/cleaning.hpp"

namespace enskog {

void mend_measured_fields(const InitialData& data, const GridWithWalls& domain, Field& fields,
                          Journal& journal) {
  const Case& description = data.description();
  const bool fills = named<Missing>(description.missing) == Missing::fill;
  const bool cleans = journal.use(description.clean).value_or(false);
  if (!fills && !cleans) return;

  // Only the walls count. Inlets and outlets may yet take their values from the mended fields.
  const auto& [model, units, step] = data.metadata();
  BoundarySpec walls = data.boundaries();
  walls.acceleration = {};
  std::ranges::replace(walls.faces, Face::inlet, Face::open);
  std::ranges::replace(walls.faces, Face::outlet, Face::open);
  Lattice lattice(domain.grid, model, domain.walls,
                  make_boundaries(walls, domain.grid, units, model));
  lattice.set_time(step);

  const Mending done = mend_fields(lattice, fields, cleans);
  if (fills) {
    journal.note("gaps: filled {} nodes", done.filled_nodes);
    journal.set("filled_nodes", done.filled_nodes);
  }
  if (!cleans) return;
  const bool moves = done.noise.size() > 1;
  journal.note("cleaning: replaced {} outliers, and removed noise of {:.2g} from the {}",
               done.replaced_nodes,
               moves
                   ? units.velocity() * *std::max_element(done.noise.begin() + 1, done.noise.end())
                   : units.density * done.noise[0],
               moves ? "velocity" : "density");
  journal.set("replaced_nodes", done.replaced_nodes);
}

}  // namespace enskog
