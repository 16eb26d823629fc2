"""Lifting in place, inside a lettuce simulation."""

from typing import Any

import numpy as np

from ._adapter import FlowAdapter, Kind, Setup, swap_axes
from ._arrays import Array, doubles
from ._errors import Error
from ._state import LiftReport

__all__ = ["lift"]


def _kind_of(boundary: Any) -> Kind:
    names = "".join(base.__name__ for base in type(boundary).__mro__)
    if "Outlet" in names:
        return Kind.outlet
    return Kind.inlet if "EquilibriumBoundary" in names else Kind.wall


class _SimulationModel(FlowAdapter):
    """lettuce applies a boundary at nodes of its own, which do not collide. Their populations are
    part of the state, since they reach the fluid a step later, but they have no fields."""

    def __init__(self, simulation: Any) -> None:
        self.simulation = simulation
        self.flow = simulation.flow
        self.start = self.flow.i
        self.kinds = np.zeros(tuple(self.flow.f.shape[:0:-1]), np.uint8)
        if simulation.no_collision_mask is not None:
            acting = doubles(simulation.no_collision_mask, "the mask").T
            for index, part in enumerate(simulation.transformer):
                # A partly saturated node collides, and so belongs to the fluid.
                if index != simulation.collision_index and "Saturated" not in type(part).__name__:
                    self.kinds[acting == index] = _kind_of(part)
        self.boundary = self.kinds != Kind.fluid

    def tensor(self, array: Array) -> Any:
        return self.flow.context.convert_to_tensor(np.ascontiguousarray(swap_axes(array)))

    def array(self, tensor: Any) -> Array:
        result: Array = swap_axes(doubles(tensor, "a tensor of lettuce's"))
        return result

    def rewind(self) -> None:
        self.flow.i = self.start

    def step(self, state: Array) -> Array:
        self.flow.f = self.tensor(state)
        self.simulation._collide_and_stream(self.simulation)
        self.flow.i += 1
        return self.array(self.flow.f)

    def equilibrium(self, fields: Array) -> Array:
        values = self.tensor(fields)
        return self.array(self.flow.equilibrium(self.flow, rho=values[:1], u=values[1:]))

    def restrict(self, state: Array) -> Array:
        f = self.tensor(state)
        return np.concatenate([self.array(self.flow.rho(f)), self.array(self.flow.u(f))])

    def setup(self) -> Setup:
        collision = self.simulation.collision
        tau = getattr(collision, "tau", None) or self.flow.units.relaxation_parameter_lu
        force = getattr(collision, "force", None)
        outlets = [part for part in self.simulation.transformer if hasattr(part, "rho_outlet")]
        return Setup(
            self.kinds,
            compressible=True,
            omega=1 / float(tau),
            acceleration=None if force is None else tuple(doubles(force.acceleration, "the force")),
            outlet_density=float(outlets[0].rho_outlet) if outlets else None,
        )


def lift(
    simulation: Any,
    velocity: Any = None,
    density: Any = None,
    *,
    project: bool = False,
    **options: Any,
) -> LiftReport:
    """Gives a simulation's flow the populations on its own slow manifold that have these fields.

    It uses the simulation's own collision, force and boundaries. No reporter is called, and
    `flow.i` stays as it is. Afterwards `flow.u()` and `flow.rho()` give the fields. After an error,
    the flow is as it was.

    Args:
        simulation: A `lettuce.Simulation`.
        velocity: A tensor or an array of shape (2, nx, ny) or (3, nx, ny, nz), in lattice units; or
            one vector. By default, the velocity that the flow holds.
        density: Of shape (nx, ny) or (nx, ny, nz); or one number; or "solve", for the pressure that
            balances the velocity. The default is "solve" if a velocity is given, and else the
            density that the flow holds.
        project: Whether to remove the divergent part of the velocity first.
        **options: `method`, `tolerance`, `cr_order`, `solver` and `error_map`, as for `lift_for`.
    """
    if not hasattr(simulation, "flow") or not hasattr(simulation, "transformer"):
        raise Error(f"a Simulation of lettuce 0.3 is needed, not a {type(simulation).__name__}")
    flow = simulation.flow
    held = flow.f
    model = _SimulationModel(simulation)
    try:
        fields = model.chosen_fields(model.restrict(model.array(held)), velocity, density, project)
        lifted, report = model.lift(fields, options)
        held = model.tensor(lifted)
    finally:
        flow.f = held
        model.rewind()
    return report
