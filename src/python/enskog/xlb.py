"""Lifting round the stepper of XLB, on JAX or on Warp."""

import importlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._adapter import FlowAdapter, Kind, Setup, swap_axes, wants_pressure
from ._arrays import Array, doubles
from ._errors import Error
from ._state import LiftReport

__all__ = ["lift"]

# Warp skips the nodes with this mark.
INSIDE_MESH = 255


def _is_a(condition: Any, *names: str) -> bool:
    return any(base.__name__ in names for base in type(condition).__mro__)


def _kind_of(condition: Any) -> Kind:
    if _is_a(condition, "ZouHeBC"):
        return Kind.outlet if condition.bc_type == "pressure" else Kind.inlet
    if _is_a(condition, "ExtrapolationOutflowBC", "DoNothingBC"):
        return Kind.outlet
    if _is_a(condition, "EquilibriumBC"):
        return Kind.inlet if any(condition.u) else Kind.wall
    return Kind.wall


class _StepperModel(FlowAdapter):
    """XLB's arrays are [i, x, y, z]. On Warp they have all three axes, even in 2D."""

    solid: NDArray[np.bool_]
    boundary: NDArray[np.bool_]

    def __init__(self, stepper: Any, arrays: tuple[Any, ...], omega: float, timestep: int) -> None:
        self.stepper = stepper
        self.f_0, self.f_1, self.bc_mask, self.missing_mask = arrays
        self.omega, self.start, self.time = omega, timestep, timestep
        self.is_warp = stepper.compute_backend.name == "WARP"
        self.backend = importlib.import_module("warp" if self.is_warp else "jax")
        self.c = np.asarray(stepper.velocity_set._c, float)
        self.w = np.asarray(stepper.velocity_set._w, float)
        self.marks = self.array(self.bc_mask)[0]
        self.missing = self.array(self.missing_mask) != 0
        # A node that cannot even get its own resting population lies inside a body.
        self.solid = (self.marks == INSIDE_MESH) | self.missing[~self.c.any(axis=0)][0]
        self.boundary = self.nodes_of("FullwayBounceBackBC")
        self.bounded = [
            bool(self.marks.take([0, -1], axis).all()) for axis in reversed(range(len(self.c)))
        ]

    def nodes_of(self, name: str) -> NDArray[np.bool_]:
        conditions = self.stepper.boundary_conditions
        return np.isin(self.marks, [each.id for each in conditions if _is_a(each, name)])

    def array(self, theirs: Any) -> Array:
        values = doubles(theirs.numpy() if self.is_warp else theirs, "an array of XLB's")
        result: Array = swap_axes(values.reshape(values.shape[: len(self.c) + 1]))
        return result

    def populations(self, state: Array) -> Any:
        """A new array like `f_0`."""
        values = swap_axes(state).reshape(self.f_0.shape)
        if self.is_warp:
            return self.backend.array(values, dtype=self.f_0.dtype, device=self.f_0.device)
        return self.backend.device_put(values.astype(self.f_0.dtype), self.f_0.sharding)

    def rewind(self) -> None:
        self.time = self.start

    def step(self, state: Array) -> Array:
        # Warp keeps the conditions' values in the second array, and writes over them.
        f_1 = self.backend.clone(self.f_1) if self.is_warp else self.f_1
        masks = self.bc_mask, self.missing_mask
        _, result = self.stepper(self.populations(state), f_1, *masks, self.omega, self.time)
        self.time += 1
        return self.array(result)

    def equilibrium(self, fields: Array) -> Array:
        """XLB has only this one. Its own operator would round it to the storage's precision."""
        along = np.tensordot(self.c.T, fields[1:], 1)
        series = 1 + 3 * along + 4.5 * along**2 - 1.5 * (fields[1:] ** 2).sum(axis=0)
        result: Array = np.multiply.outer(self.w, fields[0]) * series
        return result

    def restrict(self, state: Array) -> Array:
        density = state.sum(axis=0, keepdims=True)
        with np.errstate(invalid="ignore", divide="ignore"):  # a solid node may hold anything
            return np.concatenate([density, np.tensordot(self.c, state, 1) / density])

    def chosen_fields(self, fields: Array, velocity: Any, density: Any, project: bool) -> Array:
        """An extrapolating outflow keeps its next incoming populations in place of the outgoing
        ones, so its moments show no flow through it. Fields from elsewhere are converted to those.
        """
        fields = super().chosen_fields(fields, velocity, density, project)
        opposite = [np.flatnonzero(~(self.c.T + c).any(axis=1))[0] for c in self.c.T]

        def as_kept(flow: Array, at: NDArray[np.bool_]) -> Array:
            f = self.equilibrium(flow)
            return self.restrict(np.where(self.missing[opposite][:, at], f[opposite], f))

        for outflow in self.stepper.boundary_conditions:
            if not _is_a(outflow, "ExtrapolationOutflowBC"):
                continue
            at = self.marks == outflow.id
            beside = np.roll(fields, outflow.normal[::-1], tuple(range(1, fields.ndim)))[:, at]
            given = beside if project or wants_pressure(velocity, density) else fields[:, at]
            changes = [np.linalg.norm(as_kept(flow, at) - flow) for flow in (given, beside)]
            if changes[0] > changes[1] / 2:
                fields[:, at] = as_kept(given, at)
        return fields

    def setup(self) -> Setup:
        kinds = np.where(self.marks == INSIDE_MESH, Kind.wall, Kind.fluid).astype(np.uint8)
        outlet_density = None
        for condition in self.stepper.boundary_conditions:
            kinds[self.marks == condition.id] = _kind_of(condition)
            if getattr(condition, "bc_type", None) == "pressure":
                outlet_density = _uniform_density(condition)
        # The nodes of a half-way wall are fluid: it lies beyond them.
        margins = [(1, 1) if bounded else (0, 0) for bounded in reversed(self.bounded)]
        padded = np.pad(kinds, margins, mode="edge")
        within = tuple(slice(at, at + n) for (at, _), n in zip(margins, kinds.shape, strict=True))
        is_apart = self.solid | self.boundary | self.nodes_of("ExtrapolationOutflowBC")
        padded[within][~is_apart] = Kind.fluid
        force = getattr(self.stepper.collision, "force_vector", None)
        acceleration = None if force is None else tuple(doubles(list(force), "the force"))
        return Setup(padded, True, self.omega, acceleration, outlet_density, within)


def _uniform_density(condition: Any) -> float | None:
    value = getattr(condition, "prescribed_value", None)
    return None if value is None else float(value)


def lift(
    stepper: Any,
    f_0: Any,
    f_1: Any,
    bc_mask: Any,
    missing_mask: Any,
    omega: float,
    timestep: int = 0,
    *,
    velocity: Any = None,
    density: Any = None,
    project: bool = False,
    **options: Any,
) -> tuple[Any, LiftReport]:
    """Returns a new `f_0` on the stepper's own slow manifold that has these fields, and a report.

        f_0, report = enskog.xlb.lift(stepper, f_0, f_1, bc_mask, missing_mask, omega, velocity=u)

    The arguments after the stepper are those of its next call. None of them is changed.

    Args:
        stepper: An `IncompressibleNavierStokesStepper`, with its collision, force and boundaries.
        velocity: Of shape (2, nx, ny) or (3, nx, ny, nz), in lattice units, as XLB's `Macroscopic`
            gives it; or one vector. By default, the velocity that `f_0` holds.
        density: Of shape (nx, ny) or (nx, ny, nz); or one number; or "solve", for the pressure that
            balances the velocity. The default is "solve" if a velocity is given, and else the
            density that `f_0` holds.
        project: Whether to remove the divergent part of the velocity first.
        **options: `method`, `tolerance`, `cr_order`, `solver` and `error_map`, as for `lift_for`.
    """
    if not hasattr(stepper, "boundary_conditions") or not hasattr(stepper, "compute_backend"):
        raise Error(f"a stepper of XLB 0.3 is needed, not a {type(stepper).__name__}")
    shapes = [tuple(getattr(array, "shape", ())) for array in (f_0, f_1, bc_mask, missing_mask)]
    q, grid = stepper.velocity_set.q, shapes[0][1:]
    if shapes != [(count, *grid) for count in (q, q, 1, q)]:
        raise Error(
            f"the arrays have the shapes {shapes}: pass `f_0`, `f_1`, `bc_mask` and "
            "`missing_mask` in the order of stepper.prepare_fields()"
        )
    model = _StepperModel(stepper, (f_0, f_1, bc_mask, missing_mask), omega, timestep)
    velocity, density = (_given(model, value) for value in (velocity, density))
    fields = model.chosen_fields(model.restrict(model.array(f_0)), velocity, density, project)
    lifted, report = model.lift(fields, options)
    return model.populations(lifted), report


def _given(model: _StepperModel, value: Any) -> Any:
    """A field of Warp's as an array of NumPy's. Any other value stays as it is."""
    return swap_axes(model.array(value)) if type(value).__module__.startswith("warp") else value
