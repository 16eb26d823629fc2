#!/usr/bin/env python3
"""Restarts the wake of a cylinder inside lbmpy, from its density and velocity alone.

The scenario is lbmpy's own: its cumulant collision, an inlet, an outlet and a staircase cylinder,
at a Reynolds number of about 100. It needs lbmpy 2.
"""

from pathlib import Path
from typing import Any

import numpy as np
import restart_study
from lbmpy import LBMConfig, LBStencil, Method, Stencil
from lbmpy.boundaries import UBB, FixedDensity, NoSlip
from lbmpy.lbstep import LatticeBoltzmannStep
from pystencils import make_slice

import enskog

NX, NY, DIAMETER = 180, 56, 14
SPEED, OMEGA = 0.06, 1.9


def channel(config: Any, outlet: Any = None) -> Any:
    """The scenario, with a uniform stream. `outlet` makes that boundary from the method."""
    scenario = LatticeBoltzmannStep((NX, NY), lbm_config=config)
    scenario.data_handling.fill(scenario.velocity_data_name, SPEED, 0, ghost_layers=True)
    scenario.set_pdf_fields_from_macroscopic_values()
    wall, place = NoSlip(), scenario.boundary_handling.set_boundary
    place(UBB((SPEED, 0)), make_slice[0, :])
    place(FixedDensity(1.0) if outlet is None else outlet(scenario.method), make_slice[-1, :])
    place(wall, make_slice[:, 0])
    place(wall, make_slice[:, -1])
    place(wall, mask_callback=lambda x, y: np.hypot(x - 40, y - 26.3) < DIAMETER / 2)
    return scenario


def restart(scenario: Any) -> tuple[Any, dict[str, list[float]], enskog.LiftReport]:
    """The velocity of a developed wake, and how far two restarts from there stray from the run."""

    def densities() -> list[Any]:
        found = []
        for _ in range(20):
            scenario.run(10)
            found.append(scenario.density[:, :].compressed())
        return found

    scenario.run(9000)
    velocity, density = scenario.velocity[:, :].copy(), scenario.density[:, :].copy()
    unbroken = densities()
    curves = {}
    for start, method in (("equilibrium", "equilibrium"), ("lifted", "auto")):
        tolerance = 1e-2 if method == "auto" else None
        report = enskog.lbmpy.lift(scenario, velocity, density, method=method, tolerance=tolerance)
        pairs = zip(densities(), unbroken, strict=True)
        curves[start] = [restart_study.norm(a - b) / restart_study.norm(b) for a, b in pairs]
    return velocity, curves, report


def run(picture: Path) -> restart_study.Figures:
    stencil = LBStencil(Stencil.D2Q9)
    config = LBMConfig(stencil, Method.CUMULANT, relaxation_rate=OMEGA, compressible=True)
    velocity, curves, report = restart(channel(config))
    spin = restart_study.vorticity(velocity.filled(np.nan).transpose(1, 0, 2))
    figure, axes = restart_study.panels("vorticity at the restart", spin)
    restart_study.draw_departures(axes, range(10, 201, 10), curves, "density")
    figure.savefig(picture)
    return {
        "estimate": report.error_estimate or 0.0,
        "drift": curves["lifted"][-1] / curves["equilibrium"][-1],
        "steps": report.lbm_steps,
    }


if __name__ == "__main__":
    restart_study.main(run, __doc__, "cumulant_wake.png")
