#!/usr/bin/env python3
"""Makes the geometry for the case files in examples/questions, runs them, and prints each answer
beside its reference.

Needs numpy, h5py, matplotlib and pillow. The turbulent channel is drawn beside published profiles
if ENSKOG_REFERENCE_DIR holds them (docs/accuracy.md).
"""

import argparse
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from plots import published
from program import EXAMPLES, Array, Program, add_program_option

Run = Callable[..., dict[str, Any]]


def write_stl(path: Path, rings: Array) -> None:
    """Joins rings of points, of shape (rings, points, 3), whose first and last are one point."""
    following = np.roll(rings, -1, axis=1)
    halves = (rings[:-1], rings[1:], following[1:]), (rings[:-1], following[1:], following[:-1])
    corners = np.concatenate([np.stack(half, axis=2).reshape(-1, 3, 3) for half in halves])
    records = np.zeros(len(corners), [("normal", "<3f4"), ("corners", "<(3,3)f4"), ("", "<u2")])
    records["corners"] = corners
    path.write_bytes(bytes(80) + len(records).to_bytes(4, "little") + records.tobytes())


def tube(centres: Array, headings: Array, radii: Array) -> Array:
    """Circles across a path in the plane z = 0, whose headings are angles from x."""
    angle = np.linspace(0, 2 * np.pi, 96, endpoint=False)
    across, up = np.outer(radii, np.cos(angle)), np.outer(radii, np.sin(angle))
    offsets = [-np.sin(headings)[:, None] * across, np.cos(headings)[:, None] * across, up]
    return np.asarray(centres[:, None] + np.stack(offsets, axis=-1))


def closed_pipe(centres: Array, headings: Array) -> Array:
    """A pipe of 4 mm with a flat lid at each end."""
    order = [0, *range(len(centres)), -1]
    return tube(centres[order], headings[order], np.pad(np.full(len(centres), 2.0), 1))


def write_geometry(folder: Path) -> None:
    """The STL files are in millimetres."""
    polar = np.linspace(0, np.pi, 49)
    axis = np.array([37, 12, -5]) + np.outer(5 * np.cos(polar), [1, 0, 0])
    write_stl(folder / "sphere.stl", tube(axis, 0 * polar, 5 * np.sin(polar).round(12)))
    write_stl(folder / "pipe.stl", closed_pipe(np.array([[0, 0, 0], [16, 0, 0]]), np.zeros(2)))
    turn = np.linspace(0, np.pi / 2, 33)
    bend = np.stack([4 + 6 * np.sin(turn), 6 - 6 * np.cos(turn), 0 * turn], axis=-1)
    path = np.concatenate([[[0, 0, 0]], bend, [[10, 10, 0]]])
    write_stl(folder / "bent_pipe.stl", closed_pipe(path, np.pad(turn, 1, mode="edge")))

    # A window on overlapping grains, which is no more periodic than a scan.
    z, y, x = np.ogrid[:56, :60, :72]
    solid = np.zeros((56, 60, 72), bool)
    for a, b, c in np.random.default_rng(1).uniform(-8, 80, (520, 3)):
        solid |= (x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2 < 7**2
    (folder / "rock").mkdir(exist_ok=True)
    for k, layer in enumerate(solid):
        Image.fromarray(np.where(layer, 255, 0).astype(np.uint8)).save(folder / f"rock/{k}.png")


def show(quantity: str, found: float, expected: float, allowed: float) -> bool:
    error = found / expected - 1
    print(f"{quantity}: {found:.5g} for {expected:.5g}, off by {error:+.2%}")
    return abs(error) <= allowed


def sphere(run: Run, _: Program) -> list[bool]:
    """The reference is the standard drag curve of Clift, Grace and Weber, for Re 20 to 260."""
    return [
        show(
            f"drag at Re {reynolds}",
            run("sphere.ini", reynolds=reynolds)["average"]["force_coefficient"][0],
            24 / reynolds * (1 + 0.1935 * reynolds**0.6305),
            0.04,
        )
        for reynolds in (20, 100)
    ]


def steady_cylinder(run: Run, _: Program) -> list[bool]:
    report = run("steady_cylinder.ini")
    return [
        show("drag", report["force_coefficient"][0], 5.5795, 0.005),
        show("outflow", report["flow_rate"]["x_max"], -report["flow_rate"]["x_min"], 0.001),
    ]


def pipe(run: Run, enskog: Program) -> list[bool]:
    """Compares the middle half of the pipe with Poiseuille's flow."""
    run("pipe.ini", output="pipe.h5")
    viscosity, speed, radius = 1e-6, 0.01, 0.002
    x = enskog.read("pipe.h5", "x")
    middle = np.abs(x - 0.008) < 0.004
    fluid = enskog.read("pipe.h5", "solid")[..., 0] == 0
    pressure = enskog.read("pipe.h5", "pressure")[fluid].mean(axis=0)
    gradient = -np.polyfit(x[middle], pressure[middle], 1)[0]
    stress = enskog.read("pipe.h5", "wall_shear_stress")[:, :, middle, 0]
    return [
        show("pressure gradient", gradient, 4 * viscosity * speed / radius**2, 0.03),
        show("wall shear stress", stress[stress != 0].mean(), 2 * viscosity * speed / radius, 0.03),
    ]


def bent_pipe(run: Run, _: Program) -> list[bool]:
    outflow = run("bent_pipe.ini")["flow_rate"]["y_max"]
    return [show("outflow", outflow, np.pi * 0.002**2 * 0.01 / 2, 0.03)]


def rock(run: Run, _: Program) -> list[bool]:
    mirrored, between = (run(f"{case}.ini")["permeability"] for case in ("rock", "rock_outlets"))
    return [show("permeability between outlets", between, mirrored, 0.03)]


def bessel(z: Array) -> Array:
    """J0 of complex numbers, by its integral."""
    return np.asarray(np.cos(np.multiply.outer(z, np.sin(np.arange(64) * np.pi / 64))).mean(-1))


def womersley(run: Run, enskog: Program) -> list[bool]:
    """Compares the velocity at all nodes with Womersley's, four times in the last period."""
    viscosity, force, radius, rate = 3.5e-6, 0.1, 0.004, 2 * np.pi
    wave = np.sqrt(-1j * rate / viscosity)
    found, exact = [], []
    for k, time in enumerate((5.25, 5.5, 5.75, 6)):
        start = {"input": "womersley.h5"} if k else {}
        report = run("womersley.ini", end_time=time, output="womersley.h5", **start)
        r = np.hypot(*np.meshgrid(*(enskog.read("womersley.h5", axis) for axis in "yz")))
        profile = 1 - bessel(wave * r[r < radius]) / bessel(np.array(wave * radius))
        phase = np.exp(1j * rate * report["last_step"] * report["dt"])
        exact.append((force / (1j * rate) * profile * phase).real)
        found.append(enskog.read("womersley.h5", "velocity")[:, :, 0, 0][r < radius])
    error = np.linalg.norm(np.subtract(found, exact)) / np.linalg.norm(exact)
    print(f"the velocity errs by {error:.2%}")
    return [bool(error <= 0.01)]


def turbulent_channel(run: Run, enskog: Program) -> list[bool]:
    report = run("turbulent_channel.ini", output="channel.h5")
    y = enskog.read("channel.h5", "y")
    distance = 180 * (1 + y[y < 0])

    def folded(name: str, component: int, sign: int = 1) -> Array:
        """The mean over x, z and the two halves."""
        profile = enskog.read("channel.h5", f"average/{name}")[..., component].mean(axis=(0, 2))
        return np.asarray((profile + sign * profile[::-1])[y < 0] / 2)

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    mean, stresses = figure.subplots(1, 2)
    mean.semilogx(distance, folded("velocity", 0), label=f"Δ⁺ = {180 * report['dx']:.3g}")
    for k, label in enumerate(("uu", "vv", "ww", "uv")):
        stresses.plot(distance, folded("reynolds_stress", k, -1 if k == 3 else 1), label=label)
    if (dns := published("chan180.means", 1, 2)) is not None:
        mean.plot(*dns, "k.", label="Moser, Kim and Mansour")
    if (dns := published("chan180.reystress", 1, 2, 3, 4, 5)) is not None:
        stresses.plot(dns[0], dns[1:].T, "k.")
    mean.set(xlabel="y⁺", ylabel="mean velocity", xlim=(1, 200))
    stresses.set(xlabel="y⁺", ylabel="Reynolds stress")
    mean.legend()
    stresses.legend()
    figure.savefig(enskog.folder / "turbulent_channel.png", dpi=100)
    print(f"the mean velocity is {folded('velocity', 0).mean():.2f}, for 15.68")
    friction = sum(force[0] for force in report["average"]["face_force"].values())
    return [show("wall friction", friction, report["nodes"] * report["dx"] ** 3, 0.02)]


QUESTIONS: dict[str, Callable[[Run, Program], list[bool]]] = {
    question.__name__: question
    for question in (sphere, steady_cylinder, pipe, bent_pipe, rock, womersley, turbulent_channel)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(QUESTIONS)}")
    parser.add_argument("--folder", type=Path, default=Path("questions"), help="(%(default)s)")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="an option for each run"
    )
    add_program_option(parser)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(QUESTIONS):
        parser.error(f"there is no question {unknown.pop()}")
    if arguments.folder.resolve() != EXAMPLES / "questions":
        shutil.copytree(EXAMPLES / "questions", arguments.folder, dirs_exist_ok=True)
    write_geometry(arguments.folder)
    enskog = Program.find(arguments.program, arguments.folder, arguments.ranks)
    changes = dict(setting.partition("=")[::2] for setting in arguments.set)
    met = []

    def run(case: str, **options: object) -> dict[str, Any]:
        report = enskog("run", case, **(changes | options))
        for warning in report["warnings"]:
            print(f"warning: {warning}")
            met.append(False)
        return report

    for name in arguments.names:
        print(name)
        met.extend(QUESTIONS[name](run, enskog))
    if not all(met):
        sys.exit("error: a run has warned, or an answer is too far from its reference")


if __name__ == "__main__":
    main()
