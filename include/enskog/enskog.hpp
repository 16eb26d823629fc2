#pragma once

// The whole public interface. docs/library.md describes it.

#include "enskog/base/box.hpp"
#include "enskog/coupling/lift_for.hpp"
#include "enskog/geometry/boundaries.hpp"
#include "enskog/io/coefficients.hpp"
#include "enskog/lattice/general_stepper.hpp"
#include "enskog/lattice/lattice.hpp"
#include "enskog/lattice/stepper.hpp"
#include "enskog/lifting/expansion.hpp"
#include "enskog/lifting/lift.hpp"
#include "enskog/model/model.hpp"
#include "enskog/model/units.hpp"
#include "enskog/parallel/decomposition.hpp"
#include "enskog/parallel/error.hpp"
#include "enskog/parallel/field.hpp"
#include "enskog/simulation/case.hpp"
#include "enskog/simulation/observer.hpp"
#include "enskog/simulation/simulation.hpp"
