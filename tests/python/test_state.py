"""What a State shows, and that no use of it crashes the interpreter or loses an edit."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pytest
from test_simulation import MODEL, NX, NY, RHO, U, X, Y, python, vortex

import enskog

EXAMPLES = Path(__file__).parents[2] / "examples"
# Water in SI units, at the lattice values of `vortex`.
WATER = {"dx": 2e-3, "dt": 1e-3, "reference_density": 1000, "origin": (1, -1)}


def water(**options):
    return enskog.Simulation(velocity=2 * U, density=1000 * RHO, **MODEL, **WATER, **options)


def test_the_pressure_and_the_coordinates_are_physical():
    flow = water(probe=[(1.006, -0.99)])
    state = flow.state
    np.testing.assert_allclose(state.pressure, 4000 * (RHO - 1) / 3, rtol=0, atol=1e-11)
    assert (state.x[3], state.y[5]) == pytest.approx((1.006, -0.99), abs=1e-15)
    assert (state.x.shape, state.y.shape, state.z.shape) == ((NX,), (NY,), (1,))
    assert state.pressure[5, 3] == pytest.approx(flow.probes[0].pressure, abs=1e-9)
    assert "D2Q9 on 45 x 38 nodes, at step 0, time 0, dx 0.002, density 999.4" in repr(state)


def test_the_answers_of_a_channel_balance():
    flow = enskog.Simulation(
        lattice="D2Q9", omega=1, size=(30, 12), speed=1e-4, length=4, dt=1,
        faces="wall", x_min="inlet", x_max="outlet", inlet_velocity_x=1e-4,
        solid="abs(x-12)<2 && abs(y-5.5)<2", method="equilibrium", density=1,
    ).run(8000)  # fmt: skip
    assert flow.flow_rate == pytest.approx({"x_min": -12e-4, "x_max": 12e-4}, rel=1e-3)
    assert flow.force_coefficient[0] == pytest.approx(flow.force[0] / 2e-8)
    assert flow.face_force["y_min"][0] == pytest.approx(flow.face_force["y_max"][0], rel=1e-6)
    assert flow.face_force["y_min"][0] > 0


def test_xarray_selects_by_coordinates():
    pytest.importorskip("xarray")
    data = water().state.to_xarray()
    found = data.velocity.sel(component="y").sel(x=1.006, y=-0.99, method="nearest")
    assert float(found) == pytest.approx(2 * U[5, 3, 1], abs=1e-15)
    assert set(data) == {"density", "pressure", "velocity", "solid"}


def test_the_picture_shows_the_vorticity_in_its_place():
    pytest.importorskip("matplotlib").use("agg")
    image = water().state.plot("vorticity").images[0]
    exact = 0.04 * 2 * np.pi / 2e-3 * (NY / NX**2 + 1 / NY) * np.sin(X) * np.sin(Y)
    assert np.abs(image.get_array() - exact)[1:-1, 1:-1].max() < 5e-3 * exact.max()
    assert image.get_extent() == pytest.approx((0.999, 1.089, -1.001, -0.925))
    with pytest.raises(enskog.Error, match="choose from density, speed"):
        water().state.plot("temperature")


@pytest.mark.parametrize(("plane", "curl"), [({}, 1e-3), ({"x": 1}, 2e-3), ({"y": 2}, 3e-3)])
def test_a_plane_of_a_3d_state_shows_the_vorticity_across_it(plane, curl):
    pytest.importorskip("matplotlib").use("agg")
    options = {"size": (7, 6, 5), "lattice": "D3Q19", "omega": 1, "method": "equilibrium"}
    shear = ("3e-3*z", "1e-3*x", "2e-3*y")
    state = enskog.lift(velocity=shear, density=1, faces="open", **options)
    np.testing.assert_allclose(state.plot("vorticity", **plane).images[0].get_array(), curl)


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("passed", [lambda state: state, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_simulation_goes_on_from_a_state_to_the_same_bits(passed, precision):
    flow = water(precision=precision, surface="hypot(x-1.04,y+0.96)-0.01", method="equilibrium")
    later = enskog.Simulation(input=passed(flow.run(7).state), precision=precision).run(5)
    assert np.array_equal(later.state.f, flow.run(5).state.f)
    assert later.time == flow.time
    assert list(Path().iterdir()) == []


def test_a_pickled_state_is_whole():
    state = enskog.lift(velocity=U, density=RHO, **MODEL)
    other = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(state))))
    assert other.error_estimate == state.error_estimate
    assert np.array_equal(other.pressure, state.pressure)
    other.save("state.h5")
    assert np.array_equal(enskog.load("state.h5").f, state.f)


def test_a_pool_returns_states():
    Path("pool.py").write_text(
        "import concurrent.futures, enskog\n"
        "def lifted(omega):\n"
        "    return enskog.lift(size=(8, 6), velocity_x=0.01, lattice='D2Q9', omega=omega)\n"
        "with concurrent.futures.ProcessPoolExecutor(2) as pool:\n"
        "    print(*(f'{s.velocity[0, 0, 0]:.3f}' for s in pool.map(lifted, (1, 1.5))))\n"
    )
    assert python("exec(open('pool.py').read())").split() == ["0.010", "0.010"]


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_of_a_state_stays_at_its_step(duplicate):
    flow = vortex()
    kept = duplicate(flow.state)
    flow.run(10)
    assert np.array_equal(kept.f, vortex().state.f)
    np.testing.assert_allclose(kept.velocity, U, rtol=0, atol=5e-16)
    with pytest.raises(enskog.Error, match="cannot be copied"):
        duplicate(flow)


def test_keywords_override_a_case_file():
    Path("cases").mkdir()
    Path("cases/a.ini").write_text(
        "lattice = D2Q9\nomega = 1.9\nsize = 12, 10\nvelocity-x = 0.01*sin(2*pi*y/ly)\n"
        "steps = 6\noutput = end.h5\n"
    )
    flow = enskog.Simulation(case="cases/a.ini", viscosity=0.1).run()
    keywords = {"lattice": "D2Q9", "size": (12, 10), "velocity_x": "0.01*sin(2*pi*y/ly)"}
    expected = enskog.Simulation(viscosity=0.1, **keywords).run(6).state.f
    assert np.array_equal(flow.state.f, expected)
    assert np.array_equal(enskog.load("cases/end.h5").f, expected)
    assert enskog.lift(case=EXAMPLES / "initial_layer.ini").shape == (128, 160)
    with pytest.raises(enskog.Error, match="would overwrite"):
        enskog.Simulation(case="cases/a.ini", output="cases/a.ini")
    Path("b.ini").write_text("size = 4, 4\nomgea = 1\n")
    with pytest.raises(enskog.Error, match=r"b\.ini:2"):
        enskog.Simulation(case="b.ini")


@pytest.mark.parametrize("options", [{"precision": "single "}, {"case": "single.ini"}])
def test_populations_in_single_precision_outlive_a_run(options):
    Path("single.ini").write_text("precision = single\n")
    flow = vortex(**options)
    f = flow.state.f
    flow.run(10)
    assert f.sum() == pytest.approx(RHO.sum(), rel=1e-7)


@pytest.mark.parametrize("name", ["f", "density", "velocity", "pressure", "solid", "x"])
def test_an_edit_of_a_state_is_refused(name):
    flow = vortex()
    kept = flow.state
    for state in (kept, flow.run(1).state, copy.deepcopy(flow.state)):
        with pytest.raises(ValueError, match="read-only"):
            getattr(state, name)[..., 0] = 0
        with pytest.raises(AttributeError, match="cannot be changed"):
            setattr(state, name, 0)


def test_an_edit_of_an_error_map_is_refused():
    with pytest.raises(ValueError, match="read-only"):
        enskog.lift(velocity=U, density=RHO, error_map=True, **MODEL).error_map[:] = 0


def test_a_simulation_keeps_its_own_copy_of_an_inlet_s_array():
    def final(edited):
        inlet = np.full((NY, NX), 0.01)
        flow = vortex(x_min="inlet", x_max="outlet", inlet_velocity_x=inlet, method="equilibrium")
        inlet[:] = edited
        return flow.run(5).state.f

    assert np.array_equal(final(np.nan), final(0.01))


def test_a_daemon_thread_that_still_runs_does_not_abort_the_exit():
    script = """
        import threading, enskog
        flow = enskog.Simulation(size=(30, 20), density=1, lattice="D2Q9", omega=1)
        begun = threading.Event()
        options = dict(steps=10**12, callback=lambda _: begun.set(), every=10**12)
        threading.Thread(target=flow.run, kwargs=options, daemon=True).start()
        print(begun.wait(60))
    """
    assert python(script).split() == ["True"]


def test_an_edit_of_a_simulation_is_refused_or_named():
    flow = vortex()
    for name in ("viscosity", "omega", "state", "step", "velocity"):
        with pytest.raises(AttributeError, match="input=state"):
            setattr(flow, name, 2)
    with pytest.warns(enskog.EnskogWarning, match="`tau` on a Simulation has no effect"):
        flow.tau = 2


def test_nothing_aborts_after_mpi_has_ended():
    pytest.importorskip("mpi4py")
    script = """
        import enskog, numpy as np
        from mpi4py import MPI
        case = dict(size=(6, 5), density=1, lattice="D2Q9", omega=1)
        comm = MPI.COMM_WORLD.Dup()
        flow = enskog.Simulation(**case, comm=comm, history="history.csv").run(2)
        state = flow.state
        flow.save("state.h5")
        loaded = enskog.Simulation(input="state.h5")
        def errors(*calls):
            for call in calls:
                try:
                    call()
                except enskog.Error:
                    print("Error")
        comm.Free()
        errors(lambda: state.gather("f"), lambda: enskog.lift(**case, comm=comm))
        MPI.Finalize()
        errors(
            lambda: flow.run(1), lambda: flow.mass, lambda: state.save("late.h5"),
            lambda: state.gather("f"), lambda: loaded.state, lambda: enskog.lift(**case),
            lambda: enskog.lift(**case, comm=MPI.COMM_WORLD),
        )
        print(round(state.f.sum()))
        del flow, loaded, state
    """
    assert python(script).split() == ["Error"] * 9 + ["30"]


def test_ranks_pass_a_state_on():
    pytest.importorskip("mpi4py")
    script = """
        import numpy as np, enskog
        from mpi4py import MPI
        comm = MPI.COMM_WORLD
        case = dict(size=(14, 11), velocity_x="0.01*sin(2*pi*y/ly)", density=1, origin=(5, 0))
        alone = enskog.Simulation(**case, lattice="D2Q9", omega=1.2)
        shared = enskog.Simulation(input=alone.state, comm=comm).run(3).state
        assert np.array_equal(shared.x, 5 + np.arange(14)[shared.slices[1]])
        later = enskog.Simulation(input=shared, comm=comm).run(2).state
        assert np.array_equal(later.gather("pressure"), alone.run(5).state.pressure)
    """
    python(script, "mpirun", "-n", "3")
    assert list(Path().iterdir()) == []
