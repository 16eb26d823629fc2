"""Runs the program in the current folder, and reads what it and its manual say."""

import json
import os
import re
import shlex
import subprocess
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Tests may run as root and on fewer cores than ranks, and need no network.
MPI_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_pml": "ob1",
}


def launch(arguments: str, ranks: int) -> subprocess.CompletedProcess[str]:
    command = ["mpiexec", "-n", str(ranks), os.environ["ENSKOG_PROGRAM"], *shlex.split(arguments)]
    return subprocess.run(
        command,
        env=MPI_SETTINGS | os.environ,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="surrogateescape",
        timeout=120,
        check=False,
    )


def enskog(arguments: str, ranks: int = 1) -> dict[str, Any]:
    """Runs a command that must succeed, and returns its report."""
    done = launch(f"{arguments} --report report.json", ranks)
    assert done.returncode == 0, done.stderr
    report: dict[str, Any] = json.loads(Path("report.json").read_text())
    return report


def read(path: str, dataset: str) -> Array:
    with h5py.File(path) as file:
        return np.asarray(file[dataset])


def save(path: str, **datasets: Array) -> None:
    with h5py.File(path, "w") as file:
        file.update(datasets)


def random_fields(shape: tuple[int, ...]) -> dict[str, Array]:
    """Fields without any symmetry, so that no mix-up of axes or directions can hide."""
    random = np.random.default_rng(1)
    return {
        "density": random.uniform(0.98, 1.02, shape),
        "velocity": random.uniform(-0.03, 0.03, (*shape, len(shape))),
    }


def export_and_run(options: str, target: str) -> str:
    """Exports a state of fields.h5 as start.h5, and as end.h5 after 20 more steps.

    Returns the settings that the target must use.
    """
    enskog(f"run --input fields.h5 {options} --method equilibrium --steps 3 --output a.h5")
    enskog("run --input a.h5 --steps 20 --output b.h5", ranks=2)
    enskog(f"export --input b.h5 --to {target} --output end.h5")
    return str(enskog(f"export --input a.h5 --to {target} --output start.h5", ranks=3)["settings"])


def manual_code(page: str, heading: str) -> str:
    """The first Python block under a heading of a page in docs/."""
    text = (Path(__file__).parents[2] / "docs" / page).read_text()
    found = re.search(rf"^#+ {heading}\n.*?```python\n(.*?)```", text, re.DOTALL | re.MULTILINE)
    assert found, heading
    return found[1]
