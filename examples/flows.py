#!/usr/bin/env python3
"""Runs the long validations of docs/boundaries.md, prints their figures and draws their pictures.

Needs numpy, h5py and matplotlib. The spectral Taylor-Green run is drawn if ENSKOG_REFERENCE_DIR
holds it.
"""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from plots import draw_on_request, published, show_vorticity
from program import Array, Program

# A force on the cylinder of cylinder.ini times this is its coefficient, 2 F / (rho U^2 D).
COEFFICIENT = 20
DIAMETER = 0.1
# That case with 20 and 40 nodes a diameter, and a peak inflow of 0.1 in lattice units.
COARSE = {"dt": "1/3000"}
FINE = {"resolution": 40, "dt": "1/6000"}
REFINED = {"refine": 2, "refine_scaling": "acoustic"}
# The drag has settled once each of its later peaks lies this close to the last one.
SETTLED = 0.005


def history_of(enskog: Program, name: str, case: str, **options: object) -> Array:
    """Runs a case to NAME.h5, unless the folder has that file already."""
    if not (enskog.folder / f"{name}.h5").exists():
        enskog("run", case, output=f"{name}.h5", history=f"{name}.csv", **options)
    return enskog.table(f"{name}.csv")


def coarse_wake(enskog: Program) -> Array:
    return history_of(enskog, "coarse", "cylinder", history_every=20, **COARSE)


def fine_wake(enskog: Program) -> Array:
    return history_of(enskog, "fine", "cylinder", history_every=25, steps=54000, **FINE)


def show_wake(axes: Axes, enskog: Program, name: str) -> None:
    show_vorticity(axes, enskog, f"{name}.h5", enskog.read(f"{name}.h5", "solid"))


def rising_zeros(history: Array) -> Array:
    """The times at which the lift turns positive, which divide the shedding into periods."""
    time, lift = history["time"], history["force_y"]
    k = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0))
    return np.asarray(time[k] - lift[k] * (time[k + 1] - time[k]) / (lift[k + 1] - lift[k]))


def peaks(history: Array, column: str) -> Array:
    """The largest coefficient in each period."""
    starts = np.searchsorted(history["time"], rising_zeros(history))
    return np.asarray(COEFFICIENT * np.maximum.reduceat(history[column], starts)[:-1])


def show_shedding(enskog: Program, figure: Figure, name: str, history: Array) -> None:
    flow, forces = figure.subplots(2, 1)
    show_wake(flow, enskog, name)
    for column, label in (("force_x", "drag"), ("force_y", "lift")):
        forces.plot(history["time"], COEFFICIENT * history[column], label=label)
        print(f"the {label} coefficient peaks at {peaks(history, column)[-1]:.4f}")
    print(f"the Strouhal number is {DIAMETER / np.diff(rising_zeros(history))[-3:].mean():.4f}")
    forces.set(xlabel="time in seconds", ylabel="coefficient", xlim=history["time"][[0, -1]])
    forces.legend(loc="upper left")


def cylinder(enskog: Program, figure: Figure) -> None:
    show_shedding(enskog, figure, "coarse", coarse_wake(enskog))


def steady_cylinder(enskog: Program, figure: Figure) -> None:
    """Case 2D-1, in which the stream has a fifth of the speed."""
    slow = {"dt": "1/600", "inlet_velocity_x": "1.2*y*(0.41 - y)/0.41^2 * min(t/5, 1)"}
    history_of(
        enskog, "slow", "cylinder", speed=0.2, reynolds=20, end_time=20, history_every=1000, **slow
    )
    options = REFINED | {"steps": 10000, "history_every": 500}
    last = history_of(enskog, "steady", "", input="slow.h5", **options)[-1]
    print(f"drag {500 * last['force_x']:.4f}, lift {500 * last['force_y']:.5f}")
    probes = [enskog("run", input="steady.h5", steps=0, probe=f"{x},0.2") for x in (0.15, 0.25)]
    front, back = (report["probes"][0]["pressure"] for report in probes)
    print(f"the pressure falls by {front - back:.5f} from the front to the back")
    fluid = enskog.read("steady.h5", "solid") == 0
    pressure = np.where(fluid, enskog.read("steady.h5", "pressure"), np.nan)
    axes = figure.subplots()
    picture = axes.imshow(pressure[:, :400], origin="lower", extent=(0, 1, 0, 0.41))
    figure.colorbar(picture, label="pressure")


def shedding(enskog: Program, figure: Figure) -> None:
    """Refines the wake so that the Mach number is halved too."""
    coarse_wake(enskog)
    options = {"refine": 2, "steps": 20000, "history_every": 25}
    history = history_of(enskog, "shedding", "", input="coarse.h5", **options)
    show_shedding(enskog, figure, "shedding", history)


def refined_wake(enskog: Program, figure: Figure) -> None:
    coarse_wake(enskog)
    options = REFINED | {"steps": 12000, "history_every": 25}
    starts = {
        "from rest": fine_wake(enskog),
        "from the coarse wake, lifted": history_of(
            enskog, "refined", "", input="coarse.h5", **options
        ),
    }
    final = peaks(starts["from rest"], "force_x")[-1]
    print(f"from rest, the drag peaks at {final:.4f}", end=" ")
    print(f"and the lift at {peaks(starts['from rest'], 'force_y')[-1]:.4f}")
    axes = figure.subplots()
    for colour, (label, history) in zip(("C3", "C0"), starts.items(), strict=True):
        steps = history["step"] - history["step"][0]
        unsettled = np.flatnonzero(np.abs(peaks(history, "force_x") / final - 1) > SETTLED)
        period = unsettled[-1] + 1 if unsettled.size else 0
        settled = np.interp(rising_zeros(history)[period], history["time"], steps)
        print(f"{label}: the drag has settled after {settled:.0f} steps")
        axes.plot(steps, COEFFICIENT * history["force_x"], colour, label=label)
        axes.axvline(settled, color=colour, linestyle=":")
    axes.set(xlabel="steps on the fine grid", ylabel="drag coefficient", ylim=(2.7, 3.6))
    axes.legend(loc="upper right")


def turbulent_wake(enskog: Program, figure: Figure) -> None:
    history = history_of(enskog, "turbulent", "turbulent_wake", history_every=100)
    flow, forces = figure.subplots(1, 2, width_ratios=[3, 2])
    show_wake(flow, enskog, "turbulent")
    flow.set_title(f"vorticity after {history['step'][-1]:.0f} steps")
    forces.plot(history["time"], 2 * history["force_x"], linewidth=0.6)
    forces.set(xlabel="time", ylabel="drag coefficient")
    late = history[len(history) // 2 :]
    print(f"the mean drag coefficient is {2 * late['force_x'].mean():.2f}")
    print(f"the mass stays within {np.abs(history['mass'] / history['mass'][0] - 1).max():.1%}")


def taylor_green_cumulant(enskog: Program, figure: Figure) -> None:
    grid = {"size": "96,96,96", "dx": "2*pi/96", "dt": 0.008, "steps": 1500, "history_every": 30}
    history = history_of(
        enskog, "vortex", "taylor_green", lattice="D3Q27", collision="cumulant", **grid
    )
    time = history["time"]
    rate = -np.gradient(history["kinetic_energy"], time)
    print(f"the dissipation peaks at {rate.max():.5f}, at t = {time[rate.argmax()]:.1f}")
    spectral = published("taylor-green-re1600.txt", 0, 1, 2)
    curves = {"kinetic energy": history["kinetic_energy"], "dissipation": rate}
    for column, (axes, label) in enumerate(zip(figure.subplots(1, 2), curves, strict=True), 1):
        axes.plot(time, curves[label], label="cumulant, 96³")
        if spectral is not None:
            axes.plot(spectral[0], spectral[column], "k:", label="spectral, 512³")
        axes.set(xlabel="time", ylabel=label, xlim=(0, time[-1]))
        axes.legend()


FLOWS: dict[str, Callable[[Program, Figure], None]] = {
    flow.__name__: flow
    for flow in (
        cylinder,
        steady_cylinder,
        shedding,
        refined_wake,
        turbulent_wake,
        taylor_green_cumulant,
    )
}


if __name__ == "__main__":
    draw_on_request(FLOWS, __doc__, height=3.6)
