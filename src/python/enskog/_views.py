"""A state as other libraries show it. Each is imported only when it is needed."""

import importlib
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Array
from ._errors import Error

if TYPE_CHECKING:
    from ._state import State


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        package = name.split(".")[0]
        raise ModuleNotFoundError(f"this needs {package}: pip install {package}") from error


def dataset(state: "State") -> Any:
    axes = tuple("zyx"[-len(state.shape) :])
    coordinates: dict[str, Any] = {axis: getattr(state, axis) for axis in axes}
    arrays: dict[str, Any] = {"density": (axes, state.density), "solid": (axes, state.solid)}
    if state.velocity.size:
        arrays["pressure"] = axes, state.pressure
        arrays["velocity"] = (*axes, "component"), state.velocity
        coordinates["component"] = list(reversed(axes))
    if state.scalar is not None:
        arrays["scalar"] = axes, state.scalar
    if state.error_map is not None:
        arrays["error_map"] = axes, state.error_map
    coordinates["time"] = state.time
    return _library("xarray").Dataset(arrays, coordinates, {"step": state.step}).copy(deep=True)


def _derivative(values: Array, solid: Any, axis: int) -> Array:
    """In nodes: central in the fluid, and one-sided beside a solid node or a face."""
    steps = np.diff(np.where(solid, np.nan, values), axis=axis, prepend=np.nan, append=np.nan)
    sides = np.array([np.delete(steps, end, axis) for end in (0, -1)])
    mean: Array = np.nansum(sides, axis=0) / np.maximum(np.isfinite(sides).sum(axis=0), 1)
    return mean


def _field(state: "State", name: str, across: int) -> Array:
    """`across` is the axis that points out of the picture, with x as 0."""
    velocity = state.velocity
    components = [f"velocity_{axis}" for axis in "xyz"[: velocity.shape[-1]]]
    names = ["density", *(["speed", "pressure", *components] if components else [])]
    names += ["vorticity"] if len(components) > 1 else []
    names += ["scalar"] if state.scalar is not None else []
    names += ["error_map"] if state.error_map is not None else []
    if name not in names:
        raise Error(f"this state has no field {name!r} to draw: choose from {', '.join(names)}")
    values: Array
    if name == "speed":
        values = np.linalg.norm(velocity, axis=-1)
    elif name == "vorticity":
        a, b = (across + 1) % 3, (across + 2) % 3
        values = _derivative(velocity[..., b], state.solid, -1 - a)
        values = (values - _derivative(velocity[..., a], state.solid, -1 - b)) / state._units.dx
    elif name in components:
        values = velocity[..., components.index(name)]
    else:
        values = getattr(state, name)
    return values


def _plane(state: "State", options: dict[str, Any]) -> tuple[str, int]:
    """Takes the plane out of the options: the axis across it, and the index along that."""
    given = [(axis, options.pop(axis)) for axis in "xyz" if axis in options]
    if not given:
        return "z", len(state.z) // 2
    if len(given) > 1 or len(state.shape) < 3:
        raise Error("one of `x`, `y` and `z` chooses the plane of a 3D state")
    axis, position = given[0]
    nodes = getattr(state, axis)
    if not np.abs(nodes - position).min() <= state._units.dx:
        raise Error(f"`{axis}` is {position}, but the nodes lie from {nodes[0]:g} to {nodes[-1]:g}")
    return axis, int(np.abs(nodes - position).argmin())


def plot(state: "State", name: str | None, ax: Any, options: dict[str, Any]) -> Any:
    name = name or ("speed" if state.velocity.size else "density")
    across, index = _plane(state, options)
    values = np.ma.masked_array(_field(state, name, "xyz".index(across)), state.solid)
    pyplot = _library("matplotlib.pyplot")
    if ax is None:
        ax = pyplot.subplots(layout="constrained")[1]
    ax.set_title(f"t = {state.time:g}")
    if values.ndim == 1:
        ax.plot(state.x, values, **options)
        ax.set(xlabel="x", ylabel=name)
        return ax
    if values.ndim == 3:
        values = values.take(index, "zyx".index(across))
        ax.set_title(f"{across} = {getattr(state, across)[index]:g}, {ax.get_title()}")
    if name == "vorticity" and not options.keys() & {"norm", "vmin", "vmax"}:
        options["norm"] = _library("matplotlib.colors").CenteredNorm()
    colours = pyplot.get_cmap(options.pop("cmap", "RdBu_r" if name == "vorticity" else None))
    along, up = "xyz".replace(across, "")[0], "xyz".replace(across, "")[1]
    half = np.array([-0.5, 0.5]) * state._units.dx
    extent = [end for axis in (along, up) for end in getattr(state, axis)[[0, -1]] + half]
    defaults = {"origin": "lower", "extent": extent, "cmap": colours.with_extremes(bad="0.6")}
    ax.figure.colorbar(ax.imshow(values, **defaults | options), ax=ax, label=name)
    ax.set(xlabel=along, ylabel=up)
    return ax
