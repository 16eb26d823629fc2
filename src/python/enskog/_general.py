"""Lifting for any model, from its step alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Array, comm_handle, doubles, to_settings
from ._errors import Error, warn
from ._state import LiftReport

Function = Callable[[Array], ArrayLike]


@dataclass(frozen=True, eq=False)
class GeneralState(LiftReport):
    """What `lift_for` returns: the populations, beside the members of a `LiftReport`."""

    f: Array = field(repr=False)
    """The lifted state, in the shape that `equilibrium` returns."""
    fields: Array = field(repr=False)
    """The fields that were given, which are those of `f`."""


def _checked(
    function: Function, name: str, takes: tuple[int, ...], returns: tuple[int, ...]
) -> Callable[[Array], Array]:
    def call(argument: Array) -> Array:
        result = doubles(function(argument.reshape(takes)), f"the result of `{name}`")
        if result.shape != returns:
            raise Error(f"`{name}` must return the shape {returns}, not {result.shape}")
        return np.ascontiguousarray(result)

    return call


def _node_kinds(grid: tuple[int, ...], **masks: ArrayLike | None) -> NDArray[np.uint8]:
    """As the C++ NodeKind, whose order the masks have."""
    kinds = np.zeros(grid, np.uint8)
    for kind, (name, given) in enumerate(masks.items(), 1):
        if given is None:
            continue
        mask = doubles(given, f"`{name}`") != 0
        if mask.shape != grid:
            raise Error(f"`{name}` has the shape {mask.shape}, but the grid's is {grid}")
        kinds[mask] = kind
    return kinds


def lift_for(
    fields: ArrayLike,
    *,
    step: Function,
    equilibrium: Function,
    restrict: Function,
    solid: ArrayLike | None = None,
    boundary: ArrayLike | None = None,
    bounded: Sequence[bool] = (),
    rewind: Callable[[], object] | None = None,
    method: str | None = None,
    tolerance: float | None = None,
    cr_order: int | None = None,
    solver: str | None = None,
    error_map: bool | None = None,
    comm: Any = None,
    offset: Sequence[int] = (),
) -> GeneralState:
    """Finds the state on a model's slow manifold that has exactly these fields.

    The three functions take and return whole arrays. Each gets a float64 array of its own, which
    it may change, and may return any float type.

    Args:
        fields: All that the collision conserves, of shape (n,) + G, in any units and of any sign.
        step: Advances a state by one step. It may collide or stream first, and its result must
            depend on that state alone.
        equilibrium: The state for given fields, of shape (q,) + G. Several sets of populations are
            stacked along the first axis.
        restrict: The fields of a state. It must undo `equilibrium`.
        solid: Of shape G: true at nodes whose populations the step does not use.
        boundary: Of shape G: true at nodes whose populations the step uses, but which have no
            fields to keep, as under full-way bounce-back. Lifting finds all of their populations.
        bounded: For each axis, x first: true if it is not periodic.
        rewind: For a step that depends on time, sets its clock back to the time of the fields. It
            is called before each trial run, and after the last.
        method: "auto", "cr" or "equilibrium".
        tolerance: The lifting error that "auto" aims for: 1e-4.
        cr_order: The order of Constrained Runs for "cr": 1.
        solver: "anderson", "newton" or "picard".
        error_map: Whether to return the estimated error at each node.
        comm: An mpi4py communicator. Each rank then passes its own part of the grid, and `step`
            exchanges what it needs.
        offset: Under `comm`, where this rank's part begins in the whole grid, x first. By default
            the parts follow each other in the order of the ranks.

    Raises:
        Error: The step keeps hidden state or is unstable, the equilibrium does not give its fields
            back, or a conserved quantity is missing from the fields.
    """
    handle = comm_handle(comm)
    given = np.ascontiguousarray(doubles(fields, "`fields`"))
    grid = given.shape[1:]
    if not 1 <= len(grid) <= 3 or given.size == 0:
        raise Error(f"`fields` must have the shape (n,) + G, with 1 to 3 axes in G: {given.shape}")
    kinds = _node_kinds(grid, solid=solid, boundary=boundary)
    for name, entries in (("bounded", bounded), ("offset", offset)):
        if len(entries) not in (0, len(grid)):
            raise Error(f"`{name}` has {len(entries)} entries, but the grid has {len(grid)} axes")
    ends = [bool(flag) for flag in (*bounded, 0, 0, 0)[:3]]
    first = [int(node) for node in (*offset, 0, 0, 0)[:3]]

    with np.errstate(all="ignore"):  # solid nodes may still hold anything
        state = doubles(equilibrium(given.copy()), "the result of `equilibrium`").shape
    if len(state) <= len(grid) or state[-len(grid) :] != grid:
        raise Error(f"`equilibrium` must return the shape (q,) + {grid}, not {state}")
    functions = (
        _checked(step, "step", state, state),
        _checked(equilibrium, "equilibrium", given.shape, state),
        _checked(restrict, "restrict", state, given.shape),
        rewind,
    )
    options = {"method": method, "tolerance": tolerance, "cr_order": cr_order, "solver": solver}
    settings = to_settings(options | {"error_map": error_map})
    components = int(np.prod(state[: -len(grid)]))
    f, report, warnings = _core.lift_for(
        given, components, functions, kinds, ends, first, settings, handle
    )
    warn(warnings)
    return GeneralState(**report, f=f.reshape(state), fields=given)
