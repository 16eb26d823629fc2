"""What lifting inside any other solver needs: its step, and the fields with their pressure."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from dataclasses import fields as members
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, doubles
from ._errors import Error
from ._general import lift_for
from ._simulation import lift
from ._state import LiftReport

OPTIONS = ("method", "tolerance", "cr_order", "solver", "error_map")


class Kind(IntEnum):
    """What another solver does at a node. The names are those of Enskog's faces."""

    fluid = 0
    wall = 1
    slip = 2
    inlet = 3
    outlet = 4
    open = 5


@dataclass
class Setup:
    """What the pressure depends on, beside the velocity. Everything is in lattice units."""

    kinds: NDArray[np.uint8]
    """A Kind for each node, in Enskog's order of axes."""
    compressible: bool
    omega: float
    acceleration: tuple[float, ...] | None = None
    outlet_density: float | None = None
    within: tuple[slice, ...] = ()
    """The solver's own nodes, if `kinds` has further ones round them."""


def _fluid_box(kinds: NDArray[np.uint8]) -> tuple[tuple[slice, ...], dict[str, str]]:
    """Whole layers of boundary nodes round the fluid become faces of the box that is left."""
    box, faces = [], {}
    for axis, name in enumerate("zyx"[-kinds.ndim :]):
        layers = np.moveaxis(kinds, axis, 0).reshape(kinds.shape[axis], -1)
        first, last = np.flatnonzero((layers == Kind.fluid).any(axis=1))[[0, -1]]
        box.append(slice(first, last + 1))
        if last + 1 - first == len(layers):
            continue
        for end, inside, outside in (("min", first, first - 1), ("max", last, last + 1)):
            beside = layers[outside % len(layers)][layers[inside] == Kind.fluid]
            faces[f"{name}_{end}"] = Kind(int(np.bincount(beside).argmax())).name
    if "outlet" not in faces.values():  # a given velocity is then that of a moving lid
        faces = {face: "open" if kind == "inlet" else kind for face, kind in faces.items()}
    return tuple(box), faces


def _balance(fields: Array, setup: Setup, solves: bool, project: bool) -> None:
    """Projects the velocity of `fields`, or solves for their density, or both, in place."""
    if not (setup.kinds == Kind.fluid).any():
        return
    box, faces = _fluid_box(setup.kinds)
    solid = setup.kinds[box] != Kind.fluid
    inside = fields[:, *box]
    pressure = None
    if setup.outlet_density is not None and "outlet" in faces.values():
        pressure = (setup.outlet_density - 1) / 3
    state = lift(
        velocity=tuple(inside[1:]),
        density=None if solves else inside[0],
        solid=solid if solid.any() else None,
        lattice=("D1Q3", "D2Q9", "D3Q15")[solid.ndim - 1],
        equilibrium="quadratic" if setup.compressible else "incompressible",
        omega=setup.omega,
        acceleration=setup.acceleration,
        outlet_pressure=pressure,
        project=project or None,
        method="equilibrium",
        **faces,
    )
    if solves:
        inside[0] = state.density
    if project:
        inside[1:] = np.moveaxis(state.velocity, -1, 0)


def shaped(value: Any, name: str, shape: tuple[int, ...], vector_axis: int | None = None) -> Array:
    """An array in another solver's own shape; a number, or a single vector, fills that shape."""
    array = doubles(value, f"`{name}`")
    if vector_axis is not None and array.shape == (shape[vector_axis],):
        array = np.expand_dims(array, tuple(np.delete(np.arange(len(shape)), vector_axis)))
    elif vector_axis is None and array.shape in ((1, *shape), (*shape, 1)):
        array = array.reshape(shape)
    elif array.shape != shape and (array.ndim > 0 or vector_axis is not None):
        raise Error(f"`{name}` has the shape {array.shape}, but this solver's is {shape}")
    return np.broadcast_to(array, shape)


def wants_pressure(velocity: Any, density: Any) -> bool:
    if isinstance(density, str) and density != "solve":
        raise Error(f'`density` must be an array, a number or "solve", not {density!r}')
    return isinstance(density, str) or (density is None and velocity is not None)


def swap_axes(array: Any) -> Any:
    """Between [i, x, y, z] and Enskog's [i, z, y, x], in either direction."""
    return array.transpose(0, *range(array.ndim - 1, 0, -1))


class Adapter(ABC):
    """Another solver as the arguments of `lift_for`. Unlike its own arrays, these have x last."""

    solid: NDArray[np.bool_] | None = None
    boundary: NDArray[np.bool_] | None = None
    bounded: Sequence[bool] = ()
    comm: Any = None
    offset: Sequence[int] = ()

    @abstractmethod
    def step(self, state: Array) -> Array: ...

    @abstractmethod
    def equilibrium(self, fields: Array) -> Array: ...

    @abstractmethod
    def restrict(self, state: Array) -> Array: ...

    def rewind(self) -> None:  # noqa: B027
        """Sets the solver's clock back, if it has one."""

    def lift(self, fields: Array, options: Mapping[str, Any]) -> tuple[Array, LiftReport]:
        """The state, and the report with its map in the solver's order of axes."""
        for name in options.keys() - set(OPTIONS):
            raise TypeError(f"lift() has no option `{name}`: choose from {', '.join(OPTIONS)}")
        lifted = lift_for(
            fields,
            step=self.step,
            equilibrium=self.equilibrium,
            restrict=self.restrict,
            rewind=self.rewind,
            solid=self.solid,
            boundary=self.boundary,
            bounded=self.bounded,
            comm=self.comm,
            offset=self.offset,
            **options,
        )
        report = {member.name: getattr(lifted, member.name) for member in members(LiftReport)}
        if lifted.error_map is not None:
            report["error_map"] = lifted.error_map.T
        return lifted.f, LiftReport(**report)


class FlowAdapter(Adapter):
    """A solver whose fields are the density and the velocity."""

    components_last = False
    """In the solver's own vectors."""

    @abstractmethod
    def setup(self) -> Setup: ...

    def chosen_fields(self, fields: Array, velocity: Any, density: Any, project: bool) -> Array:
        """The solver's own `fields`, changed as the arguments of the adapter's `lift` ask."""
        solves = wants_pressure(velocity, density)
        shape = fields.shape[:0:-1]
        if velocity is not None and self.components_last:
            fields[1:] = shaped(velocity, "velocity", (*shape, len(shape)), -1).T
        elif velocity is not None:
            fields[1:] = swap_axes(shaped(velocity, "velocity", (len(shape), *shape), 0))
        if density is not None and not solves:
            fields[0] = shaped(density, "density", shape).T
        fluid = np.ones(shape[::-1], bool)
        for mask in (self.solid, self.boundary):
            fluid &= True if mask is None else ~mask
        if self.solid is not None:
            fields[0, self.solid], fields[1:, self.solid] = 1.0, 0.0
        if solves or project:
            setup = self.setup()
            padded = np.ones((len(fields), *setup.kinds.shape))
            padded[:, *setup.within] = fields
            _balance(padded, setup, solves, project)
            fields = padded[:, *setup.within]
        # Lifting for any model takes fields of any sign, but a density must be positive.
        for node in np.argwhere(~(fields[0] > 0) & fluid):
            place = ", ".join(str(index) for index in node[::-1])
            raise Error(
                f"the density is {fields[0, *node]:g} at node ({place}), but must be positive"
            )
        return fields
