#!/usr/bin/env python3
"""Compares Enskog with lbmpy on one core: the speed of stepping, and lifting error against time.

Needs lbmpy 2 and h5py from PyPI, and a C++ compiler for lbmpy's kernels.
"""

import argparse
import contextlib
import io
import itertools
import mmap
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pystencils as ps
from lbmpy import LBMConfig, LBMOptimisation, LBStencil, Method, Stencil, create_lb_update_rule
from lbmpy.advanced_streaming.utility import get_timesteps
from lbmpy.lbstep import LatticeBoltzmannStep
from program import Array, Program, add_program_option

OMEGA = 1.8
PATTERNS = ("aa", "esotwist", "pull")


def populations(size: list[int], q: int) -> Array:
    """lbmpy's array, one direction after another, with aligned rows, in huge pages like ours."""
    line = 8
    padded = [q, *(n + 2 for n in size[:0:-1]), -(-(size[0] + 2) // line) * line]
    pages = mmap.mmap(-1, 8 * (int(np.prod(padded)) + line), mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
    pages.madvise(mmap.MADV_HUGEPAGE)
    values = np.frombuffer(pages, offset=8 * (line - 1), count=int(np.prod(padded)))
    values[:] = 1e-3
    return values.reshape(padded)[..., : size[0] + 2].T


def widest_target() -> ps.Target:
    flags = Path("/proc/cpuinfo").read_text().split()
    if "avx512f" in flags:
        return ps.Target.X86_AVX512
    return ps.Target.X86_AVX if "avx2" in flags else ps.Target.CurrentCPU


def two_bare_steps(lattice: str, size: list[int], pattern: str, cse: bool) -> Callable[[], None]:
    """lbmpy's generated kernels alone, without the exchange of ghost layers that a run needs."""
    stencil = LBStencil(Stencil[lattice])
    names = ("src", "dst") if pattern == "pull" else ("src",)
    arrays = [populations(size, stencil.Q) for _ in names]
    fields = [
        ps.Field.create_from_numpy_array(name, array, index_dimensions=1)
        for name, array in zip(names, arrays, strict=True)
    ]
    config = ps.CreateKernelConfig(target=widest_target(), ghost_layers=1)
    config.cpu.vectorize.enable = True
    config.cpu.vectorize.assume_inner_stride_one = True
    config.cpu.vectorize.assume_aligned = True
    config.cpu.vectorize.use_nontemporal_stores = pattern == "pull"
    optimisation = LBMOptimisation(
        cse_global=cse,
        symbolic_field=fields[0],
        symbolic_temporary_field=fields[1] if pattern == "pull" else None,
    )
    kernels = []
    for timestep in get_timesteps(pattern):
        model = LBMConfig(
            stencil=stencil,
            method=Method.SRT,
            relaxation_rate=OMEGA,
            compressible=True,
            streaming_pattern=pattern,
            timestep=timestep,
        )
        rule = create_lb_update_rule(lbm_config=model, lbm_optimisation=optimisation)
        kernels.append(ps.create_kernel(rule, config).compile())

    def run() -> None:
        kernels[0](**dict(zip(names, arrays, strict=True)))
        kernels[-1](**dict(zip(names, reversed(arrays), strict=True)))

    return run


def mlups(two_steps: Callable[[], None], size: list[int], pairs: int) -> float:
    start = time.perf_counter()
    for _ in range(pairs):
        two_steps()
    return 2e-6 * pairs * float(np.prod(size)) / (time.perf_counter() - start)


def compare_stepping(enskog: Program, lattice: str, size: list[int], repeats: int) -> None:
    print(f"{lattice} BGK on {' x '.join(map(str, size))} nodes, in MLUPS")
    rates = {}
    for pattern, cse in itertools.product(PATTERNS, (False, True)):
        candidate = two_bare_steps(lattice, size, pattern, cse)
        rates[pattern, cse] = max(mlups(candidate, size, 1) for _ in range(4))
        print(f"  lbmpy, pattern {pattern}, cse_global={cse}: {rates[pattern, cse]:.1f}")
    best = two_bare_steps(lattice, size, *max(rates, key=rates.__getitem__))
    ratios, limits = [], []
    for _ in range(repeats):
        theirs = mlups(best, size, 10)
        grid = ",".join(map(str, size))
        ours = enskog("bench", lattice=lattice, size=grid, omega=OMEGA, repeats=1, writing=False)
        ratios.append(ours["mlups"] / theirs)
        limits.append(ours["limit_ratio"])
        print(f"  lbmpy's best {theirs:.1f}, enskog {ours['mlups']:.1f}")
    print(f"enskog's full step / lbmpy's best bare kernel: {statistics.median(ratios):.2f}")
    print(f"enskog's full step / the memory limit:         {statistics.median(limits):.2f}")


def nonequilibrium(f: Array, c: Array) -> Array:
    """f - f_eq on D2Q9, with the directions `c` sorted."""
    w = np.array([4 / 9, 1 / 9, 1 / 36])[(c**2).sum(axis=1), None, None]
    density = f.sum(axis=0)
    u = np.tensordot(c.T, f, 1) / density
    cu = np.tensordot(c, u, 1)
    rest: Array = f - w * density * (1 + 3 * cu + 4.5 * cu**2 - 1.5 * (u**2).sum(axis=0))
    return rest[np.lexsort(c.T)]


def mei_iteration(enskog: Program, omega: float) -> Iterator[tuple[int, float, Array]]:
    """The iterations, the seconds and the non-equilibrium part of lbmpy's start."""
    velocity = enskog.read("saved.h5", "velocity").transpose(1, 0, 2)[..., :2]
    stencil = LBStencil(Stencil.D2Q9)
    for iterations in (10, 30, 100, 1000):
        model = LBMConfig(
            stencil=stencil, relaxation_rate=omega, compressible=True, zero_centered=False
        )
        step = LatticeBoltzmannStep(velocity.shape[:2], periodicity=True, lbm_config=model)
        arrays = step.data_handling.cpu_arrays
        for steps in (1, iterations):  # the first call compiles
            arrays[step.velocity_data_name][1:-1, 1:-1] = velocity
            arrays[step.density_data_name][1:-1, 1:-1] = enskog.read("saved.h5", "density").T
            step.set_pdf_fields_from_macroscopic_values()
            start = time.perf_counter()
            with contextlib.redirect_stdout(io.StringIO()):
                step.run_iterative_initialization(omega, np.inf, steps, steps)
        seconds = time.perf_counter() - start
        # lbmpy holds the populations after collision; a state is streamed.
        collided = step.data_handling.gather_array(step.pdf_array_name)
        streamed = [np.roll(collided[..., i], c, (0, 1)).T for i, c in enumerate(stencil)]
        yield iterations, seconds, nonequilibrium(np.array(streamed), np.array(list(stencil)))


def compare_lifting(enskog: Program) -> None:
    def show(label: str, error: float, seconds: float) -> None:
        print(f"  {label:<36}{error:9.1e}{1e3 * seconds:11.1f}")

    omega = enskog("run", "initial_layer", output="saved.h5")["omega"]
    enskog("fit", lattice="D2Q9", omega=omega, output="coefficients.h5")
    print(f"{'lifting examples/initial_layer.ini':<38}{'E':>9}{'ms':>11}")
    methods: dict[str, dict[str, object]] = {
        "equilibrium": {"method": "equilibrium"},
        "first order": {"method": "ce"},
        "nce with saved coefficients": {"coefficients": "coefficients.h5"},
        "auto": {},
        "auto --tolerance 1e-6": {"tolerance": 1e-6},
    }
    for label, options in methods.items():
        report = enskog("lift", "", input="saved.h5", output="lifted.h5", **options)
        show(
            label, enskog.compare("lifted.h5", "saved.h5")["lifting_error"], report["lift_seconds"]
        )
    # Mei's iteration also replaces the density. That is not held against it here.
    expected = nonequilibrium(enskog.read("saved.h5", "f"), enskog.read("saved.h5", "velocities"))
    for iterations, seconds, found in mei_iteration(enskog, omega):
        error = np.linalg.norm(found - expected) / np.linalg.norm(expected)
        show(f"lbmpy, {iterations} of Mei's iterations", float(error), seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["stepping", "lifting"])
    parser.add_argument("--lattice", default="D3Q19", choices=["D2Q9", "D3Q15", "D3Q19", "D3Q27"])
    parser.add_argument("--size", help="for stepping (192,192,192 or 4096,4096)")
    parser.add_argument("--repeats", type=int, default=5, help="paired runs (%(default)s)")
    add_program_option(parser)
    options = parser.parse_args()
    size = options.size or ("4096,4096" if options.lattice == "D2Q9" else "192,192,192")
    with tempfile.TemporaryDirectory() as folder:
        enskog = Program.find(options.program, Path(folder))
        if options.only != "lifting":
            extents = [int(n) for n in size.split(",")]
            compare_stepping(enskog, options.lattice, extents, options.repeats)
        if options.only != "stepping":
            compare_lifting(enskog)


if __name__ == "__main__":
    main()
