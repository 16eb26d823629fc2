#!/usr/bin/env python3
"""Runs the examples and redraws the pictures of docs/. Needs numpy, h5py and matplotlib.

Published profiles are drawn beside ours if ENSKOG_REFERENCE_DIR holds them (docs/accuracy.md).
"""

import argparse
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from program import EXAMPLES, Array, Program, add_program_option

STARTS = {"equilibrium": "equilibrium", "ce": "first order", "auto": "lifted"}
COLOURS = {"equilibrium": "C3", "ce": "C1", "auto": "C0"}


def published(name: str, *columns: int) -> Array | None:
    path = Path(os.environ.get("ENSKOG_REFERENCE_DIR", "")) / name
    if not path.exists():
        return None
    # The transcription of Ghia's tables has a letter for a zero.
    return np.loadtxt(path.read_text().replace("O.", "0.").splitlines(), usecols=columns).T


def show_vorticity(axes: Axes, enskog: Program, file: str, solid: Array | None = None) -> None:
    u = enskog.read(file, "velocity")
    spin = np.gradient(u[..., 1], axis=1) - np.gradient(u[..., 0], axis=0)
    limit = np.quantile(np.abs(spin), 0.98)
    picture = np.ma.masked_array(spin, False if solid is None else solid != 0)
    axes.imshow(picture, origin="lower", cmap="RdBu_r", vmin=-limit, vmax=limit)
    axes.set(xticks=[], yticks=[], facecolor="0.3")


def initial_layer(enskog: Program, figure: Figure) -> None:
    flow, errors = figure.subplots(1, 2, width_ratios=[2, 3])
    enskog("run", "initial_layer", output="saved.h5")
    show_vorticity(flow, enskog, "saved.h5")
    flow.set_title("restart this flow from its fields")
    times = [0, 5, 10, 20, 30, 40, 50, 60, 80, 100, 125, 150]
    for time in times:
        enskog("run", input="saved.h5", steps=time, output=f"at{time}.h5")
    for method, label in STARTS.items():
        found = []
        for time in times:
            enskog("run", input="saved.h5", method=method, steps=time, output="restart.h5")
            found.append(enskog.compare("restart.h5", f"at{time}.h5")["lifting_error"])
        errors.semilogy(times, found, ".-", color=COLOURS[method], label=label)
        print(f"{label}: E = {found[0]:.1e} at first, {found[-1]:.1e} after {times[-1]} steps")
    errors.set(xlabel="steps after the restart", ylabel="distance E from the unbroken run")
    errors.legend(loc="upper right", ncols=3)


def cut_out(enskog: Program, source: str, target: str, window: tuple[slice, slice]) -> None:
    """Writes a window of a state's fields, as another program might."""
    with h5py.File(enskog.folder / target, "w") as file:
        for name in ("density", "velocity"):
            file[name] = enskog.read(source, name)[window]


def show_error(axes: Axes, error: Array, title: str) -> AxesImage:
    axes.set(xticks=[], yticks=[], title=title)
    return axes.imshow(error, origin="lower", cmap="magma", norm=LogNorm(1e-6, 1, clip=True))


def open_faces(enskog: Program, figure: Figure) -> None:
    flow, *errors = figure.subplots(1, 3)
    enskog("run", "initial_layer", output="saved.h5")
    show_vorticity(flow, enskog, "saved.h5")
    flow.add_patch(Rectangle((22.5, 16.5), 111, 90, fill=False, linewidth=1.5))
    flow.set_title("cut a window from a flow")
    window = np.s_[17:107, 23:134]
    cut_out(enskog, "saved.h5", "window.h5", window)
    expected = enskog.read("saved.h5", "f")[:, window[0], window[1]]

    def distance(method: str) -> Array:
        options = {"lattice": "D2Q9", "omega": 1.9, "faces": "open", "method": method}
        enskog("lift", "", input="window.h5", output="lifted.h5", **options)
        return np.asarray(np.linalg.norm(enskog.read("lifted.h5", "f") - expected, axis=0))

    scale = np.sqrt(np.mean(distance("equilibrium") ** 2))
    for axes, method in zip(errors, ("ce", "auto"), strict=True):
        error = distance(method) / scale
        title = f"{STARTS[method]}: E = {np.sqrt(np.mean(error**2)):.1e}"
        image = show_error(axes, error, title)
        print(title)
    figure.colorbar(image, ax=errors, label="error of the populations", shrink=0.8)


def restart(enskog: Program, figure: Figure) -> None:
    flow, errors = figure.subplots(1, 2)
    enskog("run", "restart", output="saved.h5")
    show_vorticity(flow, enskog, "saved.h5", enskog.read("saved.h5", "solid"))
    flow.set_title("vorticity at the restart")

    def frames(name: str, **options: object) -> Array:
        options |= {"steps": 2000, "output": f"{name}.h5", "output_every": 40}
        enskog("run", "", input="saved.h5", **options)
        files = sorted(enskog.folder.glob(f"{name}_[0-9]*.h5"))[1:]
        return np.array([enskog.read(file.name, "velocity").ravel() for file in files])

    expected = frames("whole")
    for method, label in STARTS.items():
        difference = frames(method, method=method) - expected
        found = np.linalg.norm(difference, axis=1) / np.linalg.norm(expected, axis=1)
        errors.semilogy(40 * np.arange(1, len(found) + 1), found, COLOURS[method], label=label)
        print(f"{label}: the velocity errs by {found.max():.1e} at most, {found[-1]:.1e} at last")
    errors.set(xlabel="steps after the restart", ylabel="relative error of the velocity")
    errors.legend()


def coarse_to_fine(enskog: Program, figure: Figure) -> None:
    flow, loss = figure.subplots(1, 2, width_ratios=[2, 3])
    enskog("run", "coarse_to_fine", output="coarse.h5")
    for method in ("equilibrium", "auto"):
        options = {"steps": 30, "history": "history.csv", "history_every": 1, "output": "fine.h5"}
        enskog("run", "", input="coarse.h5", refine=2, method=method, **options)
        history = enskog.table("history.csv")
        rate = -np.diff(np.log(history["kinetic_energy"])) / np.diff(history["time"])
        loss.plot(history["step"][1:], rate, ".-", color=COLOURS[method], label=STARTS[method])
    loss.axhline(4 * 0.05, color="k", linestyle=":", label="exact")
    loss.set(xlabel="steps on the fine grid", ylabel="decay rate of the kinetic energy")
    loss.legend()
    show_vorticity(flow, enskog, "fine.h5")
    flow.set_title("refined from 64² to 128²")


def cavity(enskog: Program, figure: Figure) -> None:
    flow, *profiles = figure.subplots(1, 3)
    x = (np.arange(128) + 0.5) / 128
    for reynolds, steps, column, colour in ((100, 25000, 2, "C0"), (1000, 60000, 4, "C1")):
        enskog("run", "cavity", reynolds=reynolds, steps=steps, output="cavity.h5")
        u = enskog.read("cavity.h5", "velocity")[1:-1, 1:-1]
        lines = (u[:, 63:65, 0].mean(axis=1), u[63:65, :, 1].mean(axis=0))
        for axes, line, name in zip(profiles, lines, "xy", strict=True):
            axes.plot(x, line, colour, label=f"Re {reynolds}")
            if (ghia := published(f"ghia-cavity-u{name}.txt", 1, column)) is not None:
                label = "Ghia et al." if reynolds == 1000 else None
                axes.plot(*ghia, "ko", markersize=3, label=label)
    flow.streamplot(x, x, u[..., 0], u[..., 1], color="C1", linewidth=0.6, density=1.4)
    flow.set(aspect=1, xlim=(0, 1), ylim=(0, 1), title="Re 1000")
    profiles[0].set(xlabel="y", ylabel="x velocity at x = 1/2")
    profiles[1].set(xlabel="x", ylabel="y velocity at y = 1/2")
    profiles[0].legend()


def taylor_green(enskog: Program, figure: Figure) -> None:
    energy, dissipation = figure.subplots(1, 2)
    if not (enskog.folder / "taylor_green.csv").exists():
        enskog("run", "taylor_green", history="taylor_green.csv", history_every=50)
    history = enskog.table("taylor_green.csv")
    time = history["time"]
    rate = -np.gradient(history["kinetic_energy"], time)
    print(f"the dissipation peaks at {rate.max():.6f}, at t = {time[rate.argmax()]:.2f}")
    energy.plot(time, history["kinetic_energy"], label="Enskog, 256³")
    dissipation.plot(time, rate, label="loss of energy")
    dissipation.plot(time, 2 * history["enstrophy"] / 1600, label="from the enstrophy")
    if (spectral := published("taylor-green-re1600.txt", 0, 1, 2)) is not None:
        energy.plot(spectral[0], spectral[1], "k:", label="spectral, 512³")
        dissipation.plot(spectral[0], spectral[2], "k:", label="spectral, 512³")
    for axes, label in ((energy, "kinetic energy"), (dissipation, "dissipation")):
        axes.set(xlabel="time", ylabel=label, xlim=(0, time[-1]))
        axes.legend()
    energy.set_ylim(bottom=0.9 * history["kinetic_energy"][-1])


def hybrid(enskog: Program, figure: Figure) -> None:
    axes = figure.subplots()
    enskog.execute([str(enskog.path.with_name("hybrid"))])
    table = enskog.table("hybrid.csv")
    for order in np.unique(table["order"]):
        rows = table[table["order"] == order]
        axes.semilogy(
            rows["x"], rows["error"], label=f"order {order:.0f}" if order else "equilibrium"
        )
    axes.axvspan(-0.5, 99.5, color="0.93")
    axes.set(xlabel="node: the PDE on the left, the LBM on the right", ylabel="density error")
    axes.set(xlim=(0, 199), ylim=(1e-10, None))
    figure.legend(loc="outside right center")


PLOTS: dict[str, Callable[[Program, Figure], None]] = {
    plot.__name__: plot
    for plot in (
        initial_layer,
        open_faces,
        restart,
        coarse_to_fine,
        cavity,
        hybrid,
        taylor_green,
    )
}


def draw_on_request(
    plots: dict[str, Callable[[Program, Figure], None]], description: str | None, height: float
) -> None:
    """The command line of a script that runs these and saves their pictures."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(plots)}; some take minutes")
    parser.add_argument("--output", type=Path, default=EXAMPLES.parent / "docs" / "pictures")
    parser.add_argument("--work", type=Path, help="keeps the runs' files, and reuses the long ones")
    parser.add_argument("--ranks", type=int, default=1)
    add_program_option(parser)
    options = parser.parse_args()
    if unknown := set(options.names) - set(plots):
        parser.error(f"no such picture: {', '.join(sorted(unknown))}")
    options.output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.names or plots:
            folder = (options.work or Path(scratch)) / name
            folder.mkdir(parents=True, exist_ok=True)
            figure = Figure(figsize=(9, height), layout="constrained")
            plots[name](Program.find(options.program, folder, options.ranks), figure)
            figure.savefig(options.output / f"{name}.png", dpi=100)
            print(f"wrote {options.output / name}.png")


if __name__ == "__main__":
    draw_on_request(PLOTS, __doc__, height=3.2)
