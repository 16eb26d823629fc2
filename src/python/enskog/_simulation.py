"""Enskog's own solver: a mirror of the C++ class Simulation."""

import logging
import operator
import os
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np

from . import _core
from ._arrays import Array, comm_handle, to_settings
from ._errors import Error, refuse_edit, warn
from ._state import State

LOG = logging.getLogger("enskog")


class Probe(NamedTuple):
    """The flow at a point that `probe` names, in physical units."""

    position: Array
    pressure: float
    velocity: Array


@contextmanager
def _warning(pending: list[str]) -> Iterator[None]:
    """Warns afterwards, so that a warning that is made an error interrupts no work."""
    try:
        yield
    finally:
        messages, pending[:] = pending[:], []
        warn(messages)


@contextmanager
def _opened(
    options: dict[str, Any], comm: Any, pending: list[str] | None = None, saved: bytes | None = None
) -> Iterator[_core.Simulation]:
    """The compiled simulation, whose inputs last as long as the context: give it its state there.

    One that will run needs a list, `pending`, for the warnings that it has yet to issue.
    """
    runs = pending is not None
    pending = [] if pending is None else pending
    if options.get("report") is not None:
        raise Error("only the program writes a `report`: read Simulation.report")
    for name in () if runs else _core.settings_of_a_run:
        if options.get(name) is not None:
            raise Error(f"`{name}` belongs to a run: use enskog.Simulation")
    handle = comm_handle(comm)
    case = options.pop("case", None)
    if not isinstance(case, str | bytes | os.PathLike | None):
        raise Error(f"`case` must be the name of a case file, not a {type(case).__name__}")
    with _warning(pending), ExitStack() as stack:
        if isinstance(state := options.get("input"), State):
            options["input"] = stack.enter_context(state._as_file(comm))
        settings = to_settings(options)
        file = None if case is None else os.fsencode(case)
        yield _core.Simulation(settings, file, runs, saved, handle, LOG.info, pending.append)


def lift(*, comm: Any = None, **options: Any) -> State:
    """Finds the populations on the slow manifold that have the given density and velocity.

        state = enskog.lift(velocity=u, density=rho, lattice="D2Q9", omega=1.9)

    Args:
        comm: An mpi4py communicator to share the work; without one, this process works alone.
            Every rank passes the same arguments, and whole arrays.
        **options: Those of `enskog lift`. An array of shape G can stand for a formula. `velocity`,
            `wall_velocity` and `inlet_velocity` take an array of shape G + (d,), or a tuple with a
            number, a formula or an array for each component. Without a `density`, the pressure is
            solved for. With an `output`, the state is also saved there. `input` may be a `State`.
            `case` names a case file, which the other keywords override. `from_` is `--from`.
    """
    with _opened(options, comm) as core:
        core.lift()
    return State(core, comm)


def load(path: str | os.PathLike[str], *, comm: Any = None) -> State:
    """Reads a state that `State.save` or the program wrote. `Simulation(input=path)` runs it."""
    with _opened({}, comm, saved=os.fsencode(path)) as core:
        core.start()
    return State(core, comm)


def export(code: str, *, comm: Any = None, **options: Any) -> str:
    """Writes a state to `output` in the convention of another code, as `enskog export` does.

    `code` is "palabos", "openlb", "walberla", "lbmpy" or "lettuce". Returns the settings that this
    code must use.
    """
    with _opened(options, comm) as core:
        return core.export_to(code)


class Simulation:
    """A run of Enskog's own solver.

        flow = enskog.Simulation(velocity=u, lattice="D2Q9", omega=1.9)
        flow.run(1000)
        flow.state.velocity, flow.kinetic_energy

    The keywords are the options of `enskog run`, given as to `lift`. Making a simulation lifts its
    start, unless `input` is a `State` or a saved one. Results are in physical units. Under `comm`,
    everything is collective. To change a setting, go on in a new simulation:

        flow = enskog.Simulation(input=flow.state, viscosity=0.02)
    """

    interrupted: bool = False
    """Whether `max_wall_time` ended the last run, which then wrote a checkpoint."""

    def __init__(self, *, comm: Any = None, **options: Any) -> None:
        self._comm = comm
        self._pending: list[str] = []
        self._present: State | None = None
        # The user's twin of it, which shares its arrays, for as long as the user keeps it.
        self._handed: Callable[[], State | None] = lambda: None
        self._known: dict[str, Any] | None = None
        self._is_running = False
        with _opened(options, comm, self._pending) as core:
            core.start()
        self._core = core

    def __repr__(self) -> str:
        size = " x ".join(str(n) for n in self._core.grid()[0])
        lattice = f"D{len(self._core.grid()[0])}Q{len(self._core.velocities())}"
        return (
            f"<enskog.Simulation: {lattice} on {size} nodes, at step {self.step}, "
            f"time {self.time:.6g}>"
        )

    def __setattr__(self, name: str, value: object) -> None:
        refuse_edit(self, Simulation, name, _core.settings)
        super().__setattr__(name, value)

    def __reduce__(self) -> NoReturn:
        raise Error("a simulation cannot be copied or pickled: use Simulation(input=flow.state)")

    def _forget(self) -> None:
        """Before any step: what has been handed out belongs to the present one."""
        if (state := self._handed()) is not None:
            state._detach()
        self._present, self._handed, self._known = None, lambda: None, None

    def run(
        self,
        steps: int | None = None,
        *,
        callback: Callable[[Self], object] | None = None,
        every: int = 1,
    ) -> Self:
        """Takes so many steps, writes the files that the keywords name, and returns itself.

        Ctrl-C ends the run at a whole step, from which the next run goes on.

        Args:
            steps: By default, to the end of the keyword `steps`.
            callback: Called with this simulation at each multiple of `every` steps, the run's
                first step included. The run ends if it returns True.
            every: The steps between calls.
        """
        if isinstance(steps, float) and steps % 1 == 0:  # such as 1e6
            steps = int(steps)
        if steps is not None and operator.index(steps) < 0:
            raise Error(f"`steps` is {steps}, but must not be negative")
        if max(steps or 0, operator.index(every)) >= 2**62:
            raise Error("`steps` and `every` must be below 2^62")
        if operator.index(every) < 1:
            raise Error(f"`every` is {every}, but must be at least 1")
        if callback is not None and not callable(callback):
            raise Error(f"`callback` must be a function, not a {type(callback).__name__}")
        if self._is_running:
            raise Error("this simulation is running already")

        def observe() -> bool:
            assert callback is not None
            try:
                answer = callback(self)
            finally:
                self._forget()
            return answer is True or answer is np.True_

        self._forget()
        self._is_running = True
        try:
            with _warning(self._pending):
                has_ended = self._core.run(steps, None if callback is None else observe, every)
                vars(self)["interrupted"] = not has_ended
        finally:
            self._is_running = False
        return self

    @property
    def state(self) -> State:
        """The state at the present step. One that you keep is copied when the run goes on.

        Its `f` alone is a view of the solver's memory, so copy that array if you keep only it.
        """
        if self._present is None:
            self._present = State(self._core, self._comm)
        state = self._handed()
        if state is None:
            state = self._present._twin()
            self._handed = weakref.ref(state)
        return state

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the present state, as `State.save` does."""
        self._core.save(os.fsencode(path))

    @property
    def step(self) -> int:
        """The steps since the start."""
        return self._core.step()

    @property
    def time(self) -> float:
        """The physical time."""
        return self._core.time()

    @property
    def report(self) -> dict[str, Any]:
        """The keys of the program's report. A nested one has slashes: "probes/0/pressure"."""
        return self._core.report()

    def _result(self, name: str) -> Any:
        if self._known is None:
            self._known = self._core.results()
        return self._known[name]

    @property
    def mass(self) -> float:
        """The integral of the density over the fluid."""
        return float(self._result("mass"))

    @property
    def kinetic_energy(self) -> float:
        """The mean of rho |u|^2 / 2 over the fluid."""
        return float(self._result("kinetic_energy"))

    @property
    def enstrophy(self) -> float:
        """The mean of rho |curl u|^2 / 2 over the fluid."""
        return float(self._result("enstrophy"))

    @property
    def mean_velocity(self) -> Array:
        """The mean over all nodes, with solid ones as zero."""
        return np.array(self._result("mean_velocity"))

    @property
    def force(self) -> Array:
        """On the solid nodes and surfaces, per unit of depth in 2D. Empty if there are none."""
        return np.array(self._result("force"))

    @property
    def force_coefficient(self) -> Array:
        """The force over rho_0 U^2 A / 2. Empty without `speed`, and `length` or `area`."""
        return np.array(self._result("force_coefficient"))

    @property
    def face_force(self) -> dict[str, Array]:
        """The force on each face that is a wall, such as "y_min"."""
        return {face: np.array(force) for face, force in self._result("face_force")}

    @property
    def flow_rate(self) -> dict[str, float]:
        """For each inlet and outlet, such as "x_min": the volume that leaves in a unit of time."""
        return dict(self._result("flow_rate"))

    @property
    def scalar_total(self) -> float | None:
        """The integral of the scalar, if the flow carries one."""
        value: float | None = self._result("scalar_total")
        return value

    @property
    def scalar_flux(self) -> dict[str, float]:
        """What leaves of it in a unit of time through each face, such as "x_min", and "walls"."""
        return dict(self._result("scalar_flux"))

    @property
    def torque(self) -> Array:
        """About the point 0: one number in 2D, three in 3D."""
        return np.array(self._result("torque"))

    @property
    def permeability(self) -> float | None:
        """By Darcy's law, under a body force or between two opposite outlets."""
        value: float | None = self._result("permeability")
        return value

    @property
    def probes(self) -> list[Probe]:
        """The flow at each point of the keyword `probe`."""
        return [Probe(np.array(at), p, np.array(u)) for at, p, u in self._result("probes")]
