"""enskog.pylbm.lift. Each reference is a run of pylbm's own.

Importing pylbm starts MPI, after which a process cannot call mpirun. So the test runs this file as
a script, whose argument may name another generator.
"""

import importlib.util
import subprocess
import sys

import numpy as np
import pytest

import enskog


def cavity(generator="numpy", elements=()):
    """D2Q9 with several rates, under a lid that speeds up."""
    import pylbm
    import sympy

    x, y, rho, qx, qy = sympy.symbols("X, Y, rho, qx, qy")
    r2, q2 = x**2 + y**2, qx**2 + qy**2

    def lid(f, m, t, *position):
        m[rho], m[qx], m[qy] = 1.0, 0.05 * np.tanh(t / 5), 0.0

    wall = {"method": {0: pylbm.bc.BounceBack}}
    polynomials = [1, x, y, 3 * r2 - 4, (9 * r2**2 - 21 * r2 + 8) / 2]
    polynomials += [(3 * r2 - 5) * x, (3 * r2 - 5) * y, x**2 - y**2, x * y]
    equilibrium = [rho, qx, qy, 3 * q2 - 2 * rho, rho - 3 * q2, -qx, -qy, qx**2 - qy**2, qx * qy]
    scheme = {
        "velocities": list(range(9)),
        "conserved_moments": [rho, qx, qy],
        "polynomials": polynomials,
        "equilibrium": equilibrium,
        "relaxation_parameters": [0, 0, 0, 1.5, 1.5, 1.2, 1.2, 1.8, 1.8],
    }
    return pylbm.Simulation(
        {
            "box": {"x": [0, 1], "y": [0, 0.75], "label": [0, 0, 0, 1]},
            "elements": [pylbm.Circle(*circle, label=0) for circle in elements],
            "space_step": 1 / 64,
            "scheme_velocity": 1,
            "schemes": [scheme],
            "init": {rho: 1.0, qx: 0.0, qy: 0.0},
            "boundary_conditions": {0: wall, 1: wall | {"value": lid, "time_bc": True}},
            "generator": generator,
        }
    )


def check_drift(generator="numpy"):
    """The momentum's distance from the unbroken run 200 steps on, over an equilibrium start's."""
    flow = cavity(generator, [((0.3, 0.3), 0.1)])
    fluid = flow.domain.in_or_out[1:-1, 1:-1] == flow.domain.valin

    def after(steps):
        for _ in range(steps):
            flow.one_time_step()
        return np.array([flow.m[k] for k in range(3)])

    moments = dict(zip(("rho", "qx", "qy"), after(600), strict=True))
    clock = flow.t, flow.nt
    unbroken = after(200)
    squares = []
    for options in ({"method": "equilibrium"}, {"tolerance": 1e-2}):
        flow.t, flow.nt = clock
        report = enskog.pylbm.lift(flow, moments, **options)
        assert (flow.t, flow.nt) == clock
        np.testing.assert_allclose(flow.m[1][fluid], moments["qx"][fluid], rtol=0, atol=1e-14)
        square = np.sum((after(200) - unbroken)[1:, fluid] ** 2)
        squares.append(flow.domain.mpi_topo.cartcomm.allreduce(square))
    drift = np.sqrt(squares[1] / squares[0])
    print(f"drift = {drift:.1e} after {report.lbm_steps} steps")
    assert drift < 0.03

    before = np.array([flow.F[i] for i in range(9)])
    for wrong, words in (({"T": 1}, "rho, qx, qy"), ({"qx": np.nan}, "must be finite")):
        with pytest.raises(enskog.Error, match=words):
            enskog.pylbm.lift(flow, wrong)
    np.testing.assert_array_equal([flow.F[i] for i in range(9)], before)


@pytest.mark.skipif(not importlib.util.find_spec("pylbm"), reason="pylbm is not installed")
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_cavity_goes_on_as_if_unbroken(ranks):
    python = [sys.executable, "-W", "error::UserWarning:__main__", "-m", "mpi4py", __file__]
    subprocess.run(["mpirun", "-n", str(ranks), *python], check=True, timeout=300)


if __name__ == "__main__":
    check_drift(*sys.argv[1:])
