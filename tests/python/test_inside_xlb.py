"""enskog.xlb.lift. Each reference is a run of XLB's own. Compiling its kernels takes the time."""

import os

import numpy as np
import pytest

import enskog

xlb = pytest.importorskip("xlb")

from xlb.grid import grid_factory  # noqa: E402
from xlb.operator import boundary_condition as bc  # noqa: E402
from xlb.operator.boundary_condition.boundary_condition_registry import (  # noqa: E402
    boundary_condition_registry,
)
from xlb.operator.stepper import IncompressibleNavierStokesStepper  # noqa: E402

ON_REQUEST = pytest.mark.skipif(
    "ENSKOG_SLOW_TESTS" not in os.environ,
    reason="Warp takes a minute to compile its kernels: set ENSKOG_SLOW_TESTS",
)


def channel(grid):
    """A cylinder off the middle of a channel, with the conditions of XLB's flow past a sphere."""
    box, inner = grid.bounding_box_indices(), grid.bounding_box_indices(remove_edges=True)
    x, y = np.indices(grid.shape)
    body = [list(index) for index in np.nonzero((x - 30) ** 2 + (y - 20.3) ** 2 < 36)]
    return [
        bc.FullwayBounceBackBC(indices=[box["bottom"][i] + box["top"][i] for i in range(2)]),
        bc.RegularizedBC("velocity", prescribed_value=(0.04, 0.0), indices=inner["left"]),
        bc.ExtrapolationOutflowBC(indices=inner["right"]),
        bc.HalfwayBounceBackBC(indices=body),
    ]


def cavity(grid):
    box, inner = grid.bounding_box_indices(), grid.bounding_box_indices(remove_edges=True)
    walls = [box["bottom"][i] + box["left"][i] + box["right"][i] for i in range(2)]
    return [
        bc.HalfwayBounceBackBC(indices=np.unique(walls, axis=-1).tolist()),
        bc.EquilibriumBC(rho=1.0, u=(0.05, 0.0), indices=inner["top"]),
    ]


class Run:
    def __init__(self, conditions, shape, omega, backend="JAX", precision="FP64FP64"):
        backend, policy = xlb.ComputeBackend[backend], xlb.PrecisionPolicy[precision]
        xlb.init(xlb.velocity_set.D2Q9(policy, backend), backend, policy)
        boundary_condition_registry.bc_to_id.clear()
        grid = grid_factory(shape, compute_backend=backend)
        self.stepper = IncompressibleNavierStokesStepper(grid, conditions(grid))
        self.f_0, self.f_1, *self.masks = self.stepper.prepare_fields()
        self.omega, self.shape = omega, shape

    def fields(self, steps=0):
        for step in range(steps):
            self.f_1, self.f_0 = self.stepper(self.f_0, self.f_1, *self.masks, self.omega, step)
        f = np.array(self.f_0.numpy() if hasattr(self.f_0, "numpy") else self.f_0, float)
        f = f.reshape(9, *self.shape)
        return np.tensordot(self.stepper.velocity_set._c, f, 1) / f.sum(axis=0), f.sum(axis=0)

    def lift(self, **options):
        arguments = self.stepper, self.f_0, self.f_1, *self.masks, self.omega
        self.f_0, report = enskog.xlb.lift(*arguments, **options)
        return report


def drift(run, steps, **options):
    """The velocity's distance from the unbroken run 200 steps on, over an equilibrium start's."""
    velocity, density = run.fields(steps)
    unbroken = run.fields(200)[0]
    fluid = np.asarray(getattr(run.masks[0], "numpy", lambda: run.masks[0])()) == 0
    distances = []
    for chosen in ({"method": "equilibrium"}, options):
        report = run.lift(velocity=velocity, density=density, **chosen)
        distances.append(
            np.linalg.norm((run.fields(200)[0] - unbroken)[:, fluid.reshape(run.shape)])
        )
    print(f"drift = {distances[1] / distances[0]:.1e} after {report.lbm_steps} steps")
    return distances[1] / distances[0]


@pytest.mark.parametrize("backend", ["JAX", pytest.param("WARP", marks=ON_REQUEST)])
def test_a_wake_goes_on_as_if_unbroken(backend):
    assert drift(Run(channel, (120, 43), 1.8, backend), 1500, tolerance=1e-3) < 1e-3


def test_a_uniform_stream_passes_an_outflow_unchanged():
    def ends(grid):
        box = grid.bounding_box_indices()
        inlet = bc.EquilibriumBC(rho=1.0, u=(0.04, 0.0), indices=box["left"])
        return [inlet, bc.ExtrapolationOutflowBC(indices=box["right"])]

    run = Run(ends, (30, 80), 1.5)
    run.lift(velocity=(0.04, 0))
    # XLB's own corners disturb the stream, but have not yet reached the middle.
    np.testing.assert_allclose(run.fields(5)[0][0, :-1, 40], 0.04, rtol=0, atol=1e-5)


def test_a_cavity_in_single_precision_goes_on_as_if_unbroken():
    assert drift(Run(cavity, (48, 40), 1.68, precision="FP32FP32"), 800, tolerance=1e-2) < 1e-2


def test_a_velocity_alone_gets_its_pressure():
    run = Run(lambda grid: [], (32, 32), 1.5)
    x, y = 2 * np.pi * np.mgrid[:32, :32] / 32
    velocity = 0.02 * np.array([np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)])
    run.lift(velocity=velocity)
    np.testing.assert_allclose(run.fields()[0], velocity, rtol=0, atol=1e-15)
    density = 1 + 0.75 * 0.02**2 * (np.cos(2 * x) + np.cos(2 * y))
    np.testing.assert_allclose(run.fields()[1], density, rtol=0, atol=2e-5)
    with pytest.raises(enskog.Error, match="in the order of"):
        enskog.xlb.lift(run.stepper, run.f_0, run.f_1, *run.masks[::-1], 1.5)
