"""Restarts of other lattice Boltzmann codes: from their own files, and into full-way walls."""

import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from program import Array, enskog, launch, read, save

DATA = Path(os.environ.get("ENSKOG_REFERENCE_DIR", ""))
needs_data = pytest.mark.skipif(not DATA.parts, reason="ENSKOG_REFERENCE_DIR is not set")
CYLINDER = "--surface '(x-0.2)^2+(y-0.2-dx/2)^2-0.05^2-1e-12'"

# The code, its file, and what no file holds. Then the bounds of E: over the bulk, and more than 8
# nodes from any boundary.
RUNS = {
    "openlb_cylinder_re20": (
        "openlb vtkData/cylinder2d.pvd",
        f"--lattice D2Q9 --omega {1 / 0.56} --dt 0.002 {CYLINDER}",
        (4.5e-3, 5e-4),
    ),
    "openlb_cavity": (
        "openlb vtkData/cavity2dvtk.pvd",
        f"--lattice D2Q9 --omega {1 / 0.5384} --dt 0.00078125",
        (8e-4, 6e-4),
    ),
    "fluidx3d_cavity": (
        "fluidx3d u-000000400.vtk",
        "--lattice D3Q19 --omega 1.73010378 --dt 0.00384615385",
        (2.7e-3, 1.8e-3),
    ),
    "palabos_cylinder": (
        "palabos vtkrho009000.vti",
        f"--lattice D2Q9 --omega 1.953125 --dt {1 / 1500}",
        (0.045, 0.03),
    ),
    "palabos_cavity3d": (
        "palabos vtkrho000460.vti",
        f"--lattice D3Q19 --omega 1.8709073900841908 --dt {1 / 460}",
        (0.25, 0.26),
    ),
    "xlb_cavity": (
        "xlb whole_0004000.vtk",
        "--lattice D2Q9 --omega 1.6799664006719863",
        (0.045, 2.3e-3),
    ),
}


def equilibrium_of(f: Array, c: Array) -> Array:
    by_length = {9: [4 / 9, 1 / 9, 1 / 36], 19: [1 / 3, 1 / 18, 1 / 36]}[len(c)]
    w = np.array(by_length)[(c**2).sum(1)].reshape(-1, *[1] * (f.ndim - 1))
    rho = f.sum(0)
    u = np.tensordot(c.T, f, 1) / rho
    cu = np.tensordot(c, u, 1)
    return np.asarray(w * rho * (1 + 3 * cu + 4.5 * cu**2 - 1.5 * (u**2).sum(0)))


def truth_of(folder: str) -> tuple[Array, Array, Array]:
    """The code's own populations and directions, and the nodes that are not bulk fluid."""
    with h5py.File(DATA / "codes" / folder / "truth.h5") as file:
        marks = [file[name][()] != 0 for name in ("solid", "boundary", "bc_mask") if name in file]
        if "material" in file:
            marks.append(file["material"][()] != 1)
        return file["f"][()].astype(float), file["velocities"][()], np.any(marks, axis=0)


def within(marked: Array, distance: int) -> Array:
    for axis in range(marked.ndim):
        shifts = range(-distance, distance + 1)
        marked = np.any([np.roll(marked, shift, axis) for shift in shifts], axis=0)
    return marked


def lifted_in_order(c: Array) -> Array:
    ours = read("state.h5", "velocities")[:, : c.shape[1]].tolist()
    return read("state.h5", "f")[[ours.index(direction) for direction in c.tolist()]]


def lift_from(folder: str, options: str = "", ranks: int = 1, file: str = "") -> None:
    source, model, _ = RUNS[folder]
    code, usual = source.split()
    path = DATA / "codes" / folder / (file or usual)
    done = launch(f"lift --from {code} --input {path} {model} {options} --output state.h5", ranks)
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stdout + done.stderr


@needs_data
@pytest.mark.parametrize("folder", RUNS)
def test_a_codes_own_file_gives_its_populations(folder: str) -> None:
    lift_from(folder, ranks=1 + list(RUNS).index(folder) % 2)
    f, c, marked = truth_of(folder)
    error, scale = lifted_in_order(c) - f, f - equilibrium_of(f, c)
    errors = [
        np.linalg.norm(error[:, ~near]) / np.linalg.norm(scale[:, ~near])
        for near in (marked, within(marked, 8))
    ]
    print(f"E of {folder}: {errors[0]:.3g}, {errors[1]:.3g}")
    assert np.all(errors <= np.array(RUNS[folder][2]))


@needs_data
@pytest.mark.parametrize(
    ("folder", "file", "ranks"),
    [
        ("openlb_cylinder_re20", "vtkData/data/cylinder2d_iT0007950.vtm", 8),
        ("openlb_cavity", "", 3),
        ("fluidx3d_cavity", "flags-000000400.vtk", 4),
        ("palabos_cylinder", "vtk009000.vti", 3),
        ("palabos_cavity3d", "vtk000460.vti", 2),
        ("xlb_cavity", "lid_driven_cavity_0004000.vtk", 1),
    ],
)
def test_any_file_of_a_code_gives_its_walls_and_velocity(
    folder: str, file: str, ranks: int
) -> None:
    lift_from(folder, "--method equilibrium", ranks, file)
    f, c, marked = truth_of(folder)
    with h5py.File(DATA / "codes" / folder / "truth.h5") as truth, h5py.File("state.h5") as state:
        assert np.array_equal(state.get("solid", 0), truth.get("solid", 0))
    if folder == "xlb_cavity":  # its example crops the rim
        f, marked = f[:, 1:-1, 1:-1], marked[1:-1, 1:-1]
    ours, theirs = (np.tensordot(c.T, g, 1) / g.sum(0) for g in (lifted_in_order(c), f))
    assert np.abs(ours - theirs)[:, ~marked].max() < 3e-7


@needs_data
def test_openfoams_sampled_field_lifts_quietly() -> None:
    path = DATA / "codes" / "openfoam_cavity_re400" / "grid.vti"
    walls = "--faces wall --wall-velocity-x 'y>0.0999'"
    model = "--lattice D2Q9 --viscosity 0.00025 --dt 1e-4"
    assert enskog(f"lift --input {path} --pressure-from p {walls} {model}")["warnings"] == []


@needs_data
@pytest.mark.parametrize(
    ("code", "file", "gaps"),
    [
        ("palabos", "codes/palabos_cylinder/vtk009000.vti", "DT OMEGA"),
        ("openlb", "files/openlb/2d/vtkData/channel2d.pvd", "DT OMEGA"),
        ("walberla", "files/walberla/blocks/vtk_out/fluid_field.pvd", "OMEGA"),
        ("lbmpy", "files/lbmpy/3d/periodic_scenario_00000020.vti", "OMEGA"),
        ("lettuce", "files/lettuce/2d/output_00000100.vtr", "DX DT OMEGA"),
        ("fluidx3d", "codes/fluidx3d_cavity/rho-000000400.vtk", "DT OMEGA"),
        ("xlb", "files/xlb/2d/fields_0001000.vtk", "OMEGA"),
    ],
)
def test_inspect_knows_the_code_and_shows_the_gaps(code: str, file: str, gaps: str) -> None:
    words = launch(f"inspect {DATA / file}", 1).stdout.splitlines()[-1].split()
    assert words[:4] == ["enskog", "lift", "--from", code]
    assert [word for word in words if word.isupper() and word.isalpha()] == gaps.split()
    values = {"DX": "0.1", "DT": "0.0005", "OMEGA": "1.5"}
    enskog(" ".join(values.get(word, word) for word in words[1:]) + " --method equilibrium")


@needs_data
def test_a_codes_file_without_from_is_pointed_to_it() -> None:
    path = DATA / "codes" / "palabos_cylinder" / "vtkrho009000.vti"
    done = launch(f"lift --input {path} {RUNS['palabos_cylinder'][1]}", 1)
    assert "--from palabos finds its walls" in done.stdout


@needs_data
def test_physical_units_need_the_time_step() -> None:
    path = DATA / "codes" / "fluidx3d_cavity" / "u-000000400.vtk"
    done = launch(f"lift --from fluidx3d --input {path} --lattice D3Q19 --omega 1.7", 2)
    assert done.returncode == 2
    assert "give --dt" in done.stderr


@needs_data
def test_lattice_units_hold_whatever_the_time_step() -> None:
    states = []
    for units in ("", "--dt 0.01 --reference-density 1000"):
        lift_from("xlb_cavity", f"--method equilibrium {units}")
        states.append(read("state.h5", "f"))
    assert np.array_equal(*states)


@needs_data
def test_flags_that_were_written_once_are_found() -> None:
    folder = DATA / "codes" / "fluidx3d_cavity"
    for field, step in [("u", 400), ("rho", 400), ("flags", 0)]:
        shutil.copy(folder / f"{field}-000000400.vtk", f"{field}-{step:09}.vtk")
    options = f"{RUNS['fluidx3d_cavity'][1]} --method equilibrium --output state.h5"
    enskog(f"lift --from fluidx3d --input u-000000400.vtk {options}")
    assert np.array_equal(read("state.h5", "solid"), read(str(folder / "truth.h5"), "solid"))


def test_periodic_data_stay_periodic() -> None:
    y, x = np.mgrid[:18, :24] * 2 * np.pi / np.array([18, 24])[:, None, None]
    # The node at the origin rests exactly, but is no wall.
    vortex = np.stack([np.sin(x) * np.cos(y) / 18, -np.cos(x) * np.sin(y) / 24], -1) / 2
    save("flow.h5", velocity=vortex, x=np.arange(24), y=np.arange(18))
    states = []
    for options in ("", "--from palabos"):
        enskog(f"lift --input flow.h5 --lattice D2Q9 --omega 1.7 {options} --output state.h5", 3)
        states.append(read("state.h5", "f"))
    assert np.array_equal(*states)


class FullWaySolver:
    """BGK on D2Q9, whose solid nodes reverse their populations in place of a collision."""

    OMEGA = 1.7

    def __init__(self, c: Array, solid: Array, wall_velocity: Array) -> None:
        self.c, self.solid = c, solid
        self.opposite = [c.tolist().index(direction) for direction in (-c).tolist()]
        self.w = np.array([4 / 9, 1 / 9, 1 / 36])[(c**2).sum(1), None, None]
        self.push = 6 * self.w * np.einsum("ia,yxa->iyx", c, wall_velocity)

    def run(self, f: Array, steps: int) -> Array:
        for _ in range(steps):
            collided = f + self.OMEGA * (equilibrium_of(f, self.c) - f)
            f = np.where(self.solid, f[self.opposite] + self.push, collided)
            f = np.stack([np.roll(g, c[::-1], (0, 1)) for g, c in zip(f, self.c, strict=True)])
        return f

    def velocity(self, f: Array) -> Array:
        return np.asarray(np.einsum("iyx,ia->yxa", f / f.sum(0), self.c) * ~self.solid[..., None])


@pytest.mark.parametrize("target", ["palabos", "lettuce"])
def test_a_solver_with_full_way_walls_goes_on_from_an_export(target: str) -> None:
    """A lid drives the flow round a disc in a box."""
    y, x = np.mgrid[:37, :50]
    solid = (x % 49 == 0) | (y % 36 == 0) | (np.hypot(x - 30, y - 20) < 5)
    lid = 0.05 * np.stack([np.sin(np.pi * x / 49) ** 2 * (y == 36), 0 * x], -1)
    c = np.array([(i, j) for i in (0, 1, -1) for j in (0, 1, -1)])
    solver = FullWaySolver(c, solid, lid)
    f = solver.run(solver.w * np.ones(x.shape), 2000)
    u = solver.velocity(f)
    save("flow.h5", density=f.sum(0), velocity=u, solid=solid.astype("u1"), wall_velocity=lid)

    enskog(f"lift --input flow.h5 --lattice D2Q9 --omega {solver.OMEGA} --output state.h5")
    enskog(f"export --input state.h5 --to {target} --output start.h5", ranks=3)
    theirs = read("start.h5", "velocities").tolist()
    start = read("start.h5", "f")[[theirs.index(direction) for direction in c.tolist()]]
    start = start + solver.w if target == "palabos" else start.transpose(0, 2, 1)

    later = solver.velocity(solver.run(f, 200))
    lifted, plain = (
        np.linalg.norm(solver.velocity(solver.run(g, 200)) - later)
        for g in (start, np.where(solid, solver.w, equilibrium_of(f, c)))
    )
    print(f"drift: {lifted / plain:.2g}")
    assert lifted <= 3e-3 * plain


def test_boundary_nodes_inside_the_grid_lift_alike_on_any_ranks() -> None:
    """Two strips of nodes that are set to the equilibrium in each step stir a periodic box."""
    y, x = np.mgrid[:29, :43]
    kind = ((x > 8) & (x < 30) & (y == 14)) + 2 * ((x == 36) & (abs(y - 12) < 6))
    c = np.array([(i, j) for i in (0, 1, -1) for j in (0, 1, -1)])
    solver = FullWaySolver(c, kind < 0, np.zeros((*x.shape, 2)))
    given = equilibrium_of(solver.w * (1 + 0.12 * c[:, :1, None] * (kind == 1)), c)
    f = given
    for _ in range(1500):
        f = np.where(kind > 0, given, solver.run(f, 1))
    save("flow.h5", density=f.sum(0), velocity=solver.velocity(f), kind=kind)

    marks = "--solid-from kind --solid-where v<0 --open-where v>0"
    states = []
    for ranks in (1, 3, 8):
        model = f"--lattice D2Q9 --omega {solver.OMEGA} --output state.h5"
        assert enskog(f"lift --input flow.h5 {marks} {model}", ranks)["warnings"] == []
        states.append(lifted_in_order(c))
    error = np.linalg.norm(states[0] - f) / np.linalg.norm(f - equilibrium_of(f, c))
    print(f"E: {error:.2g}")
    assert error < 3e-4
    assert all(np.abs(state - states[0]).max() < 1e-12 for state in states)


@pytest.mark.parametrize(("jet", "faces"), [(0, "wall along y"), (0.02, "open and wall along y")])
def test_a_face_is_a_wall_only_where_the_flow_sticks_to_it(jet: float, faces: str) -> None:
    y, x = np.mgrid[:18, :44] + 0.5
    inflow = jet * np.exp(-(((x - 22) / 2) ** 2) - (y / 4) ** 2)
    save("flow.h5", density=1 + 0 * x, velocity=np.stack([4e-4 * y * (18 - y), inflow], -1))
    done = launch("lift --from lbmpy --input flow.h5 --lattice D2Q9 --omega 1.5", 4)
    assert f"the faces are periodic along x, {faces}" in done.stdout


def test_palabos_cannot_build_a_regularized_d3q15() -> None:
    enskog("lift --lattice D3Q15 --collision regularized --omega 1.5 --size 4,4,4 --output a.h5")
    done = launch("export --input a.h5 --to palabos --output b.h5", 1)
    assert done.returncode == 2
    assert "does not compile on D3Q15" in done.stderr
