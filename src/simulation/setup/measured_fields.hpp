#pragma once

#include "simulation/setup/initial_data.hpp"

namespace enskog {

/// Carries out `missing` fill and `clean` on the fields as they were read. Collective.
void mend_measured_fields(const InitialData& data, const GridWithWalls& domain, Field& fields,
                          Journal& journal);

}  // namespace enskog
