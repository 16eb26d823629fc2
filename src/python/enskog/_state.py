"""The populations of one of Enskog's own models, and how they were found."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core, _views
from ._arrays import Array, comm_handle
from ._errors import Error, refuse_edit

AnyArray = TypeVar("AnyArray", bound=NDArray[Any])
ARRAYS = ("f", "density", "pressure", "velocity", "scalar", "solid", "error_map")


@dataclass(frozen=True, eq=False)
class LiftReport:
    """What a lifting did."""

    description: str
    """For people: "Constrained Runs of order 1"."""
    error_estimate: float | None
    """Of the lifting error E, which is 1 for an equilibrium start. Only "auto" has one."""
    lbm_steps: int
    """The steps that it took."""
    share_within_tolerance: float | None
    """The share of the fluid nodes whose estimated error is within the tolerance."""
    worst_node: tuple[int, ...] | None
    """Where the estimated error is largest, x first."""
    error_map: Array | None = field(repr=False)
    """With `error_map=True`, the estimated error at each node."""

    def __post_init__(self) -> None:
        if self.error_map is not None:
            _read_only(self.error_map)


class Units(NamedTuple):
    dx: float
    dt: float
    density: float
    ambient_pressure: float
    origin: list[float]


def _read_only(array: AnyArray) -> AnyArray:
    array.flags.writeable = False
    return array


@contextmanager
def _scratch_file(comm: Any) -> Iterator[Path]:
    """A name that all ranks can use. Those on other hosts share only the working directory."""
    is_shared = comm is not None and comm.Get_size() > 1
    with ExitStack() as stack:
        folder: str | OSError = ""
        if not is_shared or comm.Get_rank() == 0:
            place = "." if is_shared else None
            try:
                folder = stack.enter_context(tempfile.TemporaryDirectory(".enskog", dir=place))
            except OSError as error:
                folder = error
        if is_shared:
            folder = comm.bcast(folder)
        if isinstance(folder, OSError):
            raise Error(f"a state is passed on in a temporary file, but: {folder}", "io")
        yield Path(folder, "state.h5").resolve()
        if is_shared:
            comm.Barrier()


class State:
    """The populations at one time, with their fields. `lift`, `load` and `Simulation` make one.

    It cannot be changed, and its arrays are read-only: edit a copy of one, and lift that. Under
    `comm`, each array is this rank's part of the whole, at `slices`; see also `gather`.
    """

    f: Array
    """The populations before collision, of shape (q,) + G, in lattice units. In double precision
    it is a view of the solver's memory."""
    velocities: NDArray[np.int_]
    """The direction of each population, of shape (q, d), x first."""
    shape: tuple[int, ...]
    """G, of the whole grid."""
    slices: tuple[slice, ...]
    """This rank's part of G."""
    step: int
    time: float
    lift_report: LiftReport | None
    """How the start was lifted, or None if it was read from a file."""

    def __init__(self, core: _core.Simulation, comm: Any) -> None:
        self._core: _core.Simulation | None = core
        self._comm = comm
        self._units = Units(*core.units())
        self._file: bytes | None = None  # what `save` would write, once it has been pickled
        size, offset, extent = (values[::-1] for values in core.grid())
        report = core.lift_report()
        vars(self).update(
            f=_read_only(core.populations()),
            velocities=_read_only(np.array(core.velocities())[:, : len(size)]),
            shape=tuple(size),
            slices=tuple(slice(at, at + n) for at, n in zip(offset, extent, strict=True)),
            step=core.step(),
            time=core.time(),
            lift_report=None if report is None else LiftReport(**report),
        )
        if comm is not None:
            # These are collective, which reading an array on one rank must not be.
            _ = self._fields, self.scalar

    def __repr__(self) -> str:
        q, dimension = self.velocities.shape
        size = " x ".join(str(n) for n in reversed(self.shape))
        parts = [f"D{dimension}Q{q} on {size} nodes", f"at step {self.step}"]
        if (self._units.dx, self._units.dt) != (1, 1):
            parts.append(f"time {self.time:.6g}, dx {self._units.dx:.6g}")
        if (fluid := ~self.solid).any():
            density, speed = self.density[fluid], np.linalg.norm(self.velocity[fluid], axis=-1)
            parts.append(f"density {density.min():.6g} to {density.max():.6g}")
            parts += [f"speed up to {speed.max():.3g}"] if self.velocity.size else []
        if self.error_estimate is not None:
            parts.append(f"lifted to {self.error_estimate:.1e}")
        return f"<enskog.State: {', '.join(parts)}>"

    def __setattr__(self, name: str, value: object) -> None:
        refuse_edit(self, State, name, _core.settings)
        super().__setattr__(name, value)

    def __copy__(self) -> Self:
        return self

    def __getstate__(self) -> dict[str, Any]:
        if self.f.shape[1:] != self.shape:
            raise Error("this state is shared between ranks: `gather` its arrays, or `save` it")
        kept: dict[str, Any] = {"_fields": self._fields, "scalar": self.scalar, "solid": self.solid}
        if self._core is not None:
            with self._as_file(None) as path:
                kept["_file"] = path.read_bytes()
        return vars(self) | kept | {"_core": None, "_comm": None}

    def __setstate__(self, members: dict[str, Any]) -> None:
        for name, value in members.items():
            vars(self)[name] = _read_only(value) if isinstance(value, np.ndarray) else value

    def _twin(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def _solver(self) -> _core.Simulation:
        if self._core is None:
            raise Error(
                f"this state is of step {self.step}, and its simulation has run on since: save it, "
                "or keep copy.deepcopy(state), before the next run"
            )
        return self._core

    def _detach(self) -> None:
        """Keeps the present values, because the simulation is about to run on."""
        _ = self._fields, self.scalar, self.solid
        vars(self)["f"] = _read_only(self.f.copy())
        self._core = None

    @contextmanager
    def _as_file(self, comm: Any) -> Iterator[Path]:
        """A temporary file of this state, for the ranks of `comm` to read. Collective."""
        comm_handle(self._comm)
        is_shared = self.f.shape[1:] != self.shape
        with _scratch_file(self._comm if is_shared else comm) as path:
            if is_shared:
                self.save(path)
            elif comm is None or comm.Get_size() == 1:
                self._write(path)
            else:
                failure = None
                try:
                    if comm.Get_rank() == 0:
                        self._write(path)
                except Error as error:
                    failure = error
                if (failure := comm.bcast(failure)) is not None:
                    raise failure
            yield path

    def _write(self, path: Path) -> None:
        if self._file is None:
            return self.save(path)
        try:
            path.write_bytes(self._file)
        except OSError as error:
            raise Error(f"cannot write {path}: {error.strerror}", "io") from None

    @cached_property
    def _fields(self) -> Array:
        return _read_only(self._solver().fields())

    @property
    def density(self) -> Array:
        """Of shape G, in physical units."""
        density: Array = self._fields[0]
        return density

    @property
    def velocity(self) -> Array:
        """Of shape G + (d,), in physical units. A model that only diffuses has no components."""
        return np.moveaxis(self._fields[1:], 0, -1)

    @property
    def pressure(self) -> Array:
        """Of shape G, in physical units. At the reference density it is `ambient_pressure`."""
        if self.velocity.size == 0:
            raise Error("a model that only diffuses has no pressure: read `density`")
        dx, dt, density, ambient_pressure, _ = self._units
        return _read_only(ambient_pressure + (self.density - density) * (dx / dt) ** 2 / 3)

    @cached_property
    def scalar(self) -> Array | None:
        """Of shape G, and 0 at solid nodes. None if the flow carries no scalar."""
        values = self._solver().scalar()
        return None if values is None else _read_only(values[0])

    @cached_property
    def solid(self) -> NDArray[np.bool_]:
        """Of shape G: true at solid nodes."""
        flags = np.frombuffer(self._solver().solid(), np.uint8)
        shape = self.f.shape[1:]
        return _read_only(flags.reshape(shape) != 0 if flags.size else np.zeros(shape, bool))

    def _coordinates(self, axis: int) -> Array:
        part = self.slices[-1 - axis] if axis < len(self.shape) else slice(0, 1)
        nodes = np.arange(part.start, part.stop, dtype=float)
        return _read_only(self._units.origin[axis] + self._units.dx * nodes)

    @property
    def x(self) -> Array:
        """The coordinates of the nodes along x, of shape (nx,), in physical units."""
        return self._coordinates(0)

    @property
    def y(self) -> Array:
        """Of shape (ny,). An axis that the grid lacks has one node."""
        return self._coordinates(1)

    @property
    def z(self) -> Array:
        """Of shape (nz,)."""
        return self._coordinates(2)

    @property
    def error_estimate(self) -> float | None:
        """Of the lifting error E, which is 1 for an equilibrium start. Only "auto" has one."""
        return None if self.lift_report is None else self.lift_report.error_estimate

    @property
    def error_map(self) -> Array | None:
        """With `error_map=True`, the estimated error at each node, of shape G."""
        return None if self.lift_report is None else self.lift_report.error_map

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes an HDF5 file that `load` and the program read. Collective."""
        if self._file is None:
            return self._solver().save(os.fsencode(path))
        with self._as_file(None) as file:
            core = _core.Simulation([], None, False, os.fsencode(file), None, str, str)
            core.save(os.fsencode(path))

    def to_xarray(self) -> Any:
        """An `xarray.Dataset` of the fields, with their coordinates and the time."""
        return _views.dataset(self)

    def plot(self, name: str | None = None, *, ax: Any = None, **options: Any) -> Any:
        """Draws a field with Matplotlib, with the solid in grey, and returns the axes.

        Args:
            name: "speed", "vorticity", "pressure", "density", "velocity_x", "velocity_y",
                "velocity_z", "scalar" or "error_map". The vorticity is its component across the
                picture.
            ax: The axes to draw on; by default, those of a new figure.
            **options: In 3D, `x`, `y` or `z` is the coordinate of the plane, which is by default
                the middle one across z. The others go to `imshow`, or in 1D to `plot`.
        """
        return _views.plot(self, name, ax, options)

    def gather(self, name: str) -> NDArray[Any]:
        """The whole of "f", "density", "pressure", "velocity", "scalar", "solid" or "error_map"."""
        if name not in ARRAYS:
            raise Error(f"a state has no array {name!r}")
        part: NDArray[Any] | None = getattr(self, name)
        if part is None and name == "scalar":
            raise Error("this state has no scalar: give `scalar_diffusivity`")
        if part is None:
            raise Error("this state has no error map: lift it with `error_map`")
        if comm_handle(self._comm) is None:
            return part
        first = 1 if name == "f" else 0
        shape = (*part.shape[:first], *self.shape, *part.shape[first + len(self.shape) :])
        whole = np.empty(shape, part.dtype)
        for slices, values in self._comm.allgather((self.slices, part)):
            whole[(slice(None),) * first + slices] = values
        return whole
