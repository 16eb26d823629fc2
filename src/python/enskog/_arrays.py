"""From what users pass to what the compiled module takes."""

import numbers
import os
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import Error

Array = NDArray[np.float64]
Settings = list[tuple[str, bytes | Array]]

# Keywords that stand for the three options that end in _x, _y and _z.
VECTORS = ("velocity", "wall_velocity", "inlet_velocity")
# Options whose value is a short list of numbers, which must not be taken for a 1D grid.
LISTS = ("size", "parts", "origin", "acceleration", "columns", "write", "mirror")


def doubles(value: Any, name: str) -> Array:
    """An array of real numbers as doubles: itself if it is one. Masked values become NaN."""
    if hasattr(value, "detach"):  # a tensor of PyTorch's, on any device
        value = value.detach().cpu().double()
    try:
        array = np.asanyarray(value)
    except ValueError as error:
        raise Error(f"{name} must be an array of real numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        found = "None" if value is None else f"values of type {array.dtype}"
        raise Error(f"{name} must be an array of real numbers, not {found}")
    filled = np.ma.filled(array.astype(float, copy=False), np.nan)
    result: Array = np.require(filled, None, ["ALIGNED", "ENSUREARRAY"])
    return result


def _text(value: Any, name: str) -> bytes:
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsencode(value)
    if isinstance(value, bool):
        return b"true" if value else b"false"
    if isinstance(value, numbers.Integral):
        return str(int(value)).encode()
    if isinstance(value, numbers.Real):
        return repr(float(value)).encode()
    raise Error(f"`{name}` cannot be a {type(value).__name__}")


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or len(getattr(value, "shape", ())) > 0


def _components(name: str, value: Any) -> list[Any]:
    """A vector's components, each a number, a formula or an array."""
    if isinstance(value, list | tuple) and len(value) <= 3:
        return list(value)
    if not _is_sequence(value):
        return [value]
    array = doubles(value, f"`{name}`")
    if array.ndim == 1:
        return list(array) if len(array) <= 3 else [array]
    dimension, count = array.ndim - 1, array.shape[-1]
    if count == 3 and dimension < 3 and not array[..., dimension:].any():
        count = dimension  # as in the files, whose vectors always have three components
    if count != dimension:
        advice = f": pass np.moveaxis({name}, 0, -1)" if len(array) == dimension else ""
        raise Error(
            f"`{name}` has the shape {array.shape}, but a vector's is (ny, nx, 2) or "
            f"(nz, ny, nx, 3){advice}"
        )
    return [array[..., axis] for axis in range(count)]


def _settings(name: str, value: Any) -> Iterator[tuple[str, bytes | Array]]:
    if name in VECTORS:
        for axis, component in zip("xyz", _components(name, value), strict=False):
            yield from _settings(f"{name}_{axis}", component)
    elif not _is_sequence(value):
        yield name, _text(value, name)
    elif name == "probe" and all(_is_sequence(point) for point in value):
        for point in value:
            yield name, b",".join(_text(part, name) for part in point)
    elif name == "domain":
        if not all(_is_sequence(ends) for ends in value):
            raise Error("`domain` takes a pair for each axis, as ((0, 2.2), (0, 0.41))")
        yield name, b",".join(b":".join(_text(end, name) for end in ends) for ends in value)
    elif name in (*LISTS, "probe"):
        yield name, b",".join(_text(part, name) for part in value)
    else:
        yield name, doubles(value, f"`{name}`")


def to_settings(options: Mapping[str, Any]) -> Settings:
    """Keywords as the program would get them, with arrays as they are. None is not given."""
    given = {name: value for name, value in options.items() if value is not None}
    if "from_" in given:  # `from` is a word of Python's own
        given["from"] = given.pop("from_")
    for vector in set(VECTORS) & given.keys():
        for axis in "xyz":
            if f"{vector}_{axis}" in given:
                raise Error(f"give `{vector}` or `{vector}_{axis}`, not both")
    return [setting for name, value in given.items() for setting in _settings(name, value)]


def comm_handle(comm: Any) -> int | None:
    """Fortran's handle of an mpi4py communicator, which must still be usable."""
    if comm is None:
        return None
    if not hasattr(comm, "py2f") or not hasattr(comm, "Get_rank"):
        raise Error(f"`comm` must be an mpi4py communicator, not a {type(comm).__name__}")
    if (mpi := sys.modules.get("mpi4py.MPI")) is not None:
        if mpi.Is_finalized():
            raise Error("MPI has been finalised, and cannot start again")
        if not mpi.Is_initialized():
            raise Error("`comm` cannot be used before MPI.Init()")
        if comm == mpi.COMM_NULL:
            raise Error("`comm` is the null communicator, or has been freed")
    return int(comm.py2f())
