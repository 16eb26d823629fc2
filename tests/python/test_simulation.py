"""enskog.lift and enskog.Simulation: the mirror of the program."""

import gc
import os
import pickle
import signal
import subprocess
import sys
import textwrap
import threading

import h5py
import numpy as np
import pytest

import enskog
from enskog._errors import missing_library

MODEL = {"lattice": "D2Q9", "omega": 1.7}
NX, NY = 45, 38
Y, X = 2 * np.pi * np.mgrid[:NY, :NX] / np.array([NY, NX])[:, None, None]
U = 0.02 * np.stack([np.sin(X) * np.cos(Y), -NY / NX * np.cos(X) * np.sin(Y)], axis=-1)
RHO = 1 + 3e-4 * (np.cos(2 * X) + np.cos(2 * Y))


def program(words):
    if "ENSKOG_PROGRAM" not in os.environ:
        pytest.skip("ENSKOG_PROGRAM is not set")
    with h5py.File("fields.h5", "w") as file:
        file["density"], file["velocity"] = RHO, U
    command = f"{words} --input fields.h5 --lattice D2Q9 --omega 1.7 --output program.h5"
    subprocess.run([os.environ["ENSKOG_PROGRAM"], *command.split()], check=True)
    with h5py.File("program.h5") as file:
        return file["f"][()]


def python(script, *launcher):
    command = [*launcher, sys.executable, "-c", textwrap.dedent(script)]
    return subprocess.run(
        command, check=True, stdout=subprocess.PIPE, text=True, timeout=300
    ).stdout


def vortex(**options):
    return enskog.Simulation(velocity=U, density=RHO, **MODEL, **options)


def test_lift_gives_the_bits_of_the_program():
    assert np.array_equal(enskog.lift(velocity=U, density=RHO, **MODEL).f, program("lift"))


def test_a_run_gives_the_bits_of_the_program():
    assert np.array_equal(vortex().run(20).run(17).state.f, program("run --steps 37"))


def test_the_moments_of_a_state_are_the_given_fields():
    state = enskog.lift(velocity=U, density=RHO, **MODEL)
    momentum = np.einsum("id,iyx->yxd", state.velocities, state.f)
    np.testing.assert_allclose(momentum, RHO[..., None] * U, rtol=0, atol=5e-16)
    np.testing.assert_allclose(state.velocity, U, rtol=0, atol=5e-16)
    np.testing.assert_allclose(state.density, RHO, rtol=0, atol=2e-15)
    assert 0 < state.error_estimate <= 1e-4


@pytest.mark.parametrize(
    "convert",
    [
        np.asfortranarray,
        lambda u: u.astype(">f8"),
        lambda u: u.astype(np.float32),
        lambda u: u.astype(np.float16),
        lambda u: u.astype(np.longdouble),
        lambda u: u[::-1].copy()[::-1],
        lambda u: u.tolist(),
        lambda u: (u[..., 0], u[..., 1]),
        lambda u: np.dstack([u, 0 * X]),
    ],
)
def test_any_float_type_or_order_is_taken(convert):
    coarse = U.astype(np.float16).astype(float)
    state = enskog.lift(velocity=convert(coarse), density=1, method="equilibrium", **MODEL)
    np.testing.assert_allclose(state.velocity, coarse, rtol=0, atol=5e-16)


def test_three_dimensions_have_x_last():
    u = np.zeros((5, 6, 7, 3))
    u[..., 2] = 1e-3 * np.arange(7)
    options = {"density": 1, "lattice": "D3Q19", "omega": 1, "method": "equilibrium"}
    by_formula = enskog.lift(size=(7, 6, 5), velocity_z="1e-3*x", **options)
    assert np.array_equal(enskog.lift(velocity=u, **options).f, by_formula.f)


def test_populations_are_a_view_that_outlives_its_simulation():
    flow = vortex()
    f, expected = flow.state.f, flow.state.f.copy()
    assert np.shares_memory(f, flow.state.f)
    del flow
    gc.collect()
    assert np.array_equal(f, expected)


def test_a_state_that_is_kept_stays_at_its_step():
    flow = vortex()
    start = flow.state
    flow.run(10)
    np.testing.assert_allclose(start.velocity, U, rtol=0, atol=5e-16)
    assert np.array_equal(start.f, vortex().state.f)
    with pytest.raises(enskog.Error, match="has run on"):
        start.save("late.h5")


def test_a_saved_state_loads_whole(tmp_path):
    state = vortex().run(3).state
    state.save(tmp_path / "state.h5")
    loaded = enskog.load(tmp_path / "state.h5")
    assert np.array_equal(loaded.f, state.f)
    assert loaded.step == 3


def test_the_force_on_an_obstacle_balances_the_body_force():
    solid = np.zeros((12, 9), bool)
    solid[3:8, 2:6] = True
    flow = enskog.Simulation(
        solid=solid,
        density=1,
        acceleration=(1e-6, 0),
        lattice="D2Q9",
        omega=1,
        method="equilibrium",
    )
    assert flow.run(2000).force[0] == pytest.approx(1e-6 * (~solid).sum(), rel=1e-6)
    assert np.array_equal(flow.state.solid, solid)


def test_probes_read_the_flow():
    probes = vortex(probe=[(3, 4), (10, 7)]).probes
    np.testing.assert_allclose([probe.velocity for probe in probes], U[[4, 7], [3, 10]], atol=1e-15)


def test_a_callback_sees_its_steps_and_may_stop_the_run():
    seen = []
    vortex().run(100, callback=lambda now: seen.append(now.state.step) or now.step == 12, every=4)
    assert seen == [0, 4, 8, 12]


def test_arrays_give_an_inlet_and_a_curved_wall(tmp_path):
    y, x = np.mgrid[:31, :70]
    channel = {"faces": "wall", "x_min": "inlet", "x_max": "outlet", "size": (70, 31), **MODEL}
    by_formulas = enskog.Simulation(
        inlet_velocity_x="1e-4*(y+0.5)*(30.5-y)", surface="hypot(x-20,y-14.3)-6", **channel
    )
    by_arrays = enskog.Simulation(
        inlet_velocity_x=1e-4 * (y + 0.5) * (30.5 - y),
        surface=np.hypot(x - 20, y - 14.3) - 6,
        **channel,
    )
    by_arrays.run(500).save(tmp_path / "half.h5")
    assert by_arrays.run(500).force[0] == pytest.approx(by_formulas.run(1000).force[0], rel=3e-3)
    resumed = enskog.Simulation(input=tmp_path / "half.h5").run(500)
    assert np.array_equal(resumed.state.f, by_arrays.state.f)


def test_the_exception_of_a_callback_is_passed_on():
    flow = vortex()
    with pytest.raises(ZeroDivisionError):
        flow.run(100, callback=lambda now: 1 / (now.step - 6), every=3)
    assert np.array_equal(flow.run(4).state.f, vortex().run(10).state.f)


def test_ctrl_c_from_another_thread_ends_a_run_at_a_whole_step():
    flow = vortex()
    # A shell starts a background job with this signal ignored.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread needs the GIL to send the signal.
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        flow.run(10**6)
    signal.signal(signal.SIGINT, earlier)
    assert flow.step < 10**6
    assert np.array_equal(flow.state.f, vortex().run(flow.step).state.f)


def test_a_warning_is_a_python_warning_at_the_line_of_the_caller():
    with pytest.warns(enskog.EnskogWarning, match="tolerance") as caught:
        enskog.lift(velocity=U, density=RHO, tolerance=1e-15, **MODEL)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"omgea": 1}, "the nearest is `omega`"),
        ({"lattice": "D2Q8"}, "`lattice`"),
        ({"omega": [1, 2]}, "`omega`"),
        ({"density": RHO.T}, "but the grid has"),
        ({"density": RHO + 0j}, "real numbers"),
        ({"density": np.where(X == 0, np.nan, RHO)}, "`density` is not finite"),
        ({"velocity": np.moveaxis(U, -1, 0)}, "np.moveaxis"),
        ({"velocity": (0, 0, 0, 0)}, "velocity"),
        ({"velocity_x": 0}, "not both"),
        ({"surface": X > 3}, "A mask goes to `solid`"),
        ({"comm": "world"}, "mpi4py"),
        ({"steps": 10}, "belongs to a run"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(enskog.Error, match=words) as caught:
        enskog.lift(**{"velocity": U, "density": RHO, **MODEL, **options})
    assert pickle.loads(pickle.dumps(caught.value)).kind == "input"


def test_a_missing_library_names_its_package():
    error = ImportError("libpetsc_real.so.3.18: cannot open shared object file: No such file")
    assert "apt-get install libpetsc-real-dev" in str(missing_library(error))


def test_mpi4py_may_be_imported_later():
    pytest.importorskip("mpi4py")
    script = """
        import enskog
        enskog.lift(size=(4, 3), density=1, lattice="D2Q9", omega=1)
        from mpi4py import MPI
        print(enskog.lift(size=(4, 3), density=1, lattice="D2Q9", omega=1, comm=MPI.COMM_WORLD))
    """
    assert "D2Q9 on 4 x 3 nodes" in python(script)


def test_three_ranks_share_the_work_and_each_other_s_failures():
    pytest.importorskip("mpi4py")
    enskog.lift(velocity=U, density=RHO, **MODEL, output="start.h5")
    script = """
        import numpy as np, enskog
        from mpi4py import MPI
        comm = MPI.COMM_WORLD
        flow = enskog.Simulation(input="start.h5", comm=comm).run(9)
        alone = enskog.Simulation(input="start.h5").run(9).state
        assert flow.state.density.size < alone.density.size
        for name in ("f", "velocity"):
            assert np.array_equal(flow.state.gather(name), getattr(alone, name))
        try:
            flow.run(5, callback=lambda _: 1 / (comm.rank - 1))
        except Exception as error:
            names = comm.allgather(type(error).__name__)
        if comm.rank == 0:
            print(*names)
    """
    assert python(script, "mpirun", "-n", "3").split() == ["Error", "ZeroDivisionError", "Error"]


def test_lift_for_on_three_ranks_gives_the_state_of_one():
    pytest.importorskip("mpi4py")
    script = """
        import numpy as np, enskog
        from mpi4py import MPI
        comm, w = MPI.COMM_WORLD, np.full((3, 1), 1 / 3)
        def step(f):
            f = f + 1.4 * (w * f.sum(axis=0) - f)
            return np.array([np.roll(f[i], c) for i, c in enumerate((0, 1, -1))])
        part = lambda whole: np.array_split(whole, 3, axis=1)[comm.rank]
        model = dict(equilibrium=lambda m: w * m, restrict=lambda f: f.sum(axis=0, keepdims=True))
        fields = np.sin(2 * np.pi * np.arange(50) / 50)[None]
        shared_step = lambda f: part(step(np.hstack(comm.allgather(f))))
        shared = enskog.lift_for(part(fields), step=shared_step, comm=comm, **model)
        alone = enskog.lift_for(fields, step=step, **model)
        difference = comm.allreduce(np.abs(shared.f - part(alone.f)).max())
        if comm.rank == 0:
            print(difference)
    """
    assert float(python(script, "mpirun", "-n", "3")) < 1e-13


def test_a_scalar_is_carried_and_passed_on_with_its_state() -> None:
    dye = np.tile(2 + np.sin(2 * np.pi * np.arange(40) / 40), (6, 1))
    model = {"lattice": "D2Q9", "omega": 1.5, "velocity_x": 0.05}
    flow = enskog.Simulation(scalar=dye, scalar_diffusivity=0.02, **model)
    start = flow.state
    flow = enskog.Simulation(input=flow.run(120).state).run(80)
    np.testing.assert_allclose(start.scalar, dye, atol=1e-14)
    height = np.exp(-0.02 * 200 * (2 * np.pi / 40) ** 2)
    np.testing.assert_allclose(flow.state.scalar, 2 + height * np.roll(dye - 2, 10, 1), atol=5e-3)
    assert flow.scalar_total == pytest.approx(dye.sum(), rel=1e-13)
    assert flow.scalar_flux == {}
    assert enskog.lift(size=(8, 6), **model).scalar is None
