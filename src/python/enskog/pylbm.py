"""Lifting in place, inside a pylbm simulation."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._adapter import Adapter, shaped, swap_axes
from ._arrays import Array
from ._errors import Error
from ._state import LiftReport

__all__ = ["lift"]


class _SimulationModel(Adapter):
    """pylbm's arrays are [i, x, y, z], with a halo. The conserved moments come first."""

    def __init__(self, simulation: Any) -> None:
        self.simulation = simulation
        self.container = simulation.container
        self.start = simulation.t, simulation.nt
        domain = simulation.domain
        self.inside = tuple(
            slice(halo, halo + n)
            for halo, n in zip(domain.stencil.vmax, domain.shape_in, strict=True)
        )
        self.solid = (domain.in_or_out[self.inside] != domain.valin).T
        self.bounded = [label != -1 for label in domain.geom.box_label[: 2 * domain.dim : 2]]
        self.comm = domain.mpi_topo.cartcomm
        self.offset = [first for first, _ in domain.mpi_topo.get_region(*domain.global_size)]
        self.conserved = list(simulation.scheme.consm.values())

    def read(self, theirs: Any) -> Array:
        result: Array = swap_axes(theirs[:][:, *self.inside]).copy()
        return result

    def write(self, theirs: Any, values: Array, rows: Any = slice(None)) -> None:
        """The halo repeats the outermost nodes, so that no kernel divides by zero there."""
        margins = [(0, 0), *((part.start, part.start) for part in self.inside)]
        theirs[rows] = np.pad(swap_axes(values), margins, mode="edge")
        self.simulation._update_m = True

    def rewind(self) -> None:
        self.simulation.t, self.simulation.nt = self.start

    def step(self, state: Array) -> Array:
        self.write(self.container.F, state)
        self.simulation.one_time_step()
        return self.read(self.container.F)

    def equilibrium(self, fields: Array) -> Array:
        self.write(self.container.m, fields, self.conserved)
        self.simulation.equilibrium()
        self.simulation.m2f()
        return self.read(self.container.F)

    def restrict(self, state: Array) -> Array:
        self.write(self.container.F, state)
        self.simulation.f2m()
        return self.read(self.container.m)[self.conserved]


def lift(simulation: Any, moments: Mapping[Any, Any] | None = None, **options: Any) -> LiftReport:
    """Gives a simulation the populations on its own slow manifold that have these moments.

        enskog.pylbm.lift(simulation, {rho: 1, qx: momentum_x, qy: momentum_y})

    It uses the simulation's own schemes, sources and boundaries, and its clock stays as it is.
    After an error, so do its populations. Under MPI it is collective.

    Args:
        simulation: A `pylbm.Simulation`.
        moments: For a conserved moment, by its symbol or its name: a number, or an array like
            `simulation.m[symbol]`. The others keep the values that the simulation holds.
        **options: `method`, `tolerance`, `cr_order`, `solver` and `error_map`, as for `lift_for`.
    """
    if not hasattr(simulation, "one_time_step") or not hasattr(simulation, "container"):
        raise Error(f"a Simulation of pylbm is needed, not a {type(simulation).__name__}")
    for method in simulation.bc.methods:
        if getattr(method, "post_collision_correction", False):
            raise Error(
                f"{type(method).__name__} reads the populations of the step before, which cannot "
                "be lifted: use a condition without the parabolic correction"
            )
    if simulation._need_init:
        simulation._initialize()
    model = _SimulationModel(simulation)
    names = [str(symbol) for symbol in simulation.scheme.consm]
    state = model.read(simulation.container.F)
    try:
        fields = model.restrict(state)
        for symbol, value in (moments or {}).items():
            if str(symbol) not in names:
                raise Error(f"{symbol} is not among the conserved moments, {', '.join(names)}")
            fields[names.index(str(symbol))] = shaped(value, str(symbol), state.shape[:0:-1]).T
        state, report = model.lift(fields, options)
    finally:
        for theirs in (simulation.container.F, simulation.container.Fnew):
            model.write(theirs, state)
        model.rewind()
    return report
