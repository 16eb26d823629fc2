"""Lifting in place, inside an lbmpy scenario."""

from typing import Any

import numpy as np

from ._arrays import Array
from ._errors import Error, warn
from ._lbmpy_model import ScenarioModel
from ._state import LiftReport

__all__ = ["lift"]

# Fields that differ by less are the same, even in single precision.
SAME_FIELDS = 1e-6


def _held_fields(model: ScenarioModel, shown: Array, state: Array, is_used: bool) -> Array:
    """Those of the populations, unless these are still at rest and the arrays have been filled."""
    fields = model.restrict(state)
    fluid = ~model.solid
    if not is_used or np.allclose(fields[:, fluid], shown[:, fluid], 0, SAME_FIELDS):
        return fields
    at_rest = np.eye(len(fields), 1)
    if np.allclose(fields[:, fluid], at_rest, 0, SAME_FIELDS):
        return shown.copy()
    warn(
        [
            "the scenario's arrays of density and velocity differ from its populations, whose "
            "fields are lifted: pass the arrays as `velocity` and `density` to lift those, or call "
            "post_run() after time_step()"
        ]
    )
    return fields


def _check_scenario(scenario: Any) -> None:
    if not hasattr(scenario, "time_step") or not hasattr(scenario, "pdf_array_name"):
        raise Error(f"a scenario is a LatticeBoltzmannStep, not a {type(scenario).__name__}")
    config = scenario.lbm_config
    if not hasattr(scenario.data_handling, "cpu_arrays"):
        unfit = "is spread over waLBerla's blocks"
    elif config.velocity_input is not None:
        unfit = "takes its velocity from another field"
    elif config.streaming_pattern != "pull":
        unfit = f"has the streaming pattern {config.streaming_pattern}"
    else:
        return
    raise Error(f"this scenario {unfit}: use enskog.lift_for")


def lift(
    scenario: Any,
    velocity: Any = None,
    density: Any = None,
    *,
    project: bool = False,
    **options: Any,
) -> LiftReport:
    """Gives a scenario the populations on its own slow manifold that have these fields.

    It uses the scenario's own collision, force and boundaries, so set those first. Afterwards
    `scenario.velocity` and `scenario.density` show the fields, and `time_steps_run` is as it was.
    After an error, so is the whole scenario.

    Args:
        scenario: A `LatticeBoltzmannStep`.
        velocity: Of shape (nx, ny, 2) or (nx, ny, nz, 3), in lattice units; or one vector. By
            default, the velocity that the scenario holds.
        density: Of shape (nx, ny) or (nx, ny, nz); or one number; or "solve", for the pressure that
            balances the velocity. The default is "solve" if a velocity is given, and else the
            density that the scenario holds.
        project: Whether to remove the divergent part of the velocity first.
        **options: `method`, `tolerance`, `cr_order`, `solver` and `error_map`, as for `lift_for`.
    """
    _check_scenario(scenario)
    model = ScenarioModel(scenario)
    state, shown = model.read(), model.shown_fields()
    try:
        fields = _held_fields(model, shown, state, velocity is None)
        lifted, report = model.lift(
            model.chosen_fields(fields, velocity, density, project), options
        )
    except BaseException:
        model.install(state)
        model.density[...], model.velocity[...] = shown[0], shown[1:]
        raise
    model.install(lifted)
    return report
