#include "simulation/setup/foreign_options.hpp"

#include <algorithm>
#include <cmath>

#include "base/errors.hpp"
#include "io/array/bytes/cursor.hpp"
#include "simulation/settings/table.hpp"

namespace enskog {

void add_foreign_options(const Case& description, InputOptions& options, Journal& journal) {
  options.open_where = journal.use(description.open_where);
  if (const std::string& unit = journal.use(description.length_unit); !unit.empty()) {
    const double factor = metres_in(unit).value_or(number_in(unit).value_or(NAN));
    if (!std::isnormal(factor) || factor < 0.0) {
      throw input_error(
          "`length_unit` must be a positive factor, or one of km, m, cm, mm, um, nm and in, not {}",
          in_quotes(unit));
    }
    options.length_unit = factor;
  }
  options.from = named<Code>(journal.use(description.from));
  options.faces = {description.x_min, description.x_max, description.y_min,
                   description.y_max, description.z_min, description.z_max};
  for (std::optional<Face>& face : options.faces) face = face ? face : description.faces;
  options.has_time_step = description.dt.has_value();
  options.has_fluid_density = description.reference_density.has_value();
  options.is_forced = std::ranges::any_of(case_settings(), [&](const Setting& setting) {
    return setting.name.starts_with("acceleration") && is_given(description, setting);
  });
}

}  // namespace enskog
