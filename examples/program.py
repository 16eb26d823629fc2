"""Runs enskog for the scripts in this folder, and reads its results."""

import argparse
import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
EXAMPLES = Path(__file__).resolve().parent


def add_program_option(parser: argparse.ArgumentParser) -> None:
    built = EXAMPLES.parent / "build" / "bin" / "enskog"
    default = os.environ.get("ENSKOG_PROGRAM") or (str(built) if built.exists() else "enskog")
    parser.add_argument("--program", default=default, help="the enskog program (%(default)s)")


@dataclass(frozen=True)
class Program:
    """The program, with the folder that it runs in."""

    path: Path
    folder: Path
    ranks: int = 1

    @staticmethod
    def find(name: str, folder: Path, ranks: int = 1) -> "Program":
        found = shutil.which(name)
        if found is None:
            sys.exit(f"error: {name} is not found: run ./bootstrap build, or give --program")
        return Program(Path(found).resolve(), folder, ranks)

    def __call__(self, command: str, case: str = "", **options: object) -> dict[str, Any]:
        """Runs a command, on an example or a case file if one is named, and returns its report."""
        words = [case if case.endswith(".ini") else str(EXAMPLES / f"{case}.ini")] if case else []
        words += [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
        return self._report([command, *words])

    def compare(self, a: str, b: str) -> dict[str, Any]:
        return self._report(["compare", a, b])

    def read(self, file: str, dataset: str) -> Array:
        with h5py.File(self.folder / file) as opened:
            return np.asarray(opened[dataset])

    def table(self, file: str) -> Array:
        """A CSV file, with its columns by name."""
        return np.genfromtxt(self.folder / file, delimiter=",", names=True)

    def execute(self, command: list[str]) -> None:
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")

    def _report(self, words: list[str]) -> dict[str, Any]:
        launcher = ["mpirun", "-n", str(self.ranks)] if self.ranks > 1 else []
        self.execute([*launcher, str(self.path), *words, "--report=report.json"])
        report: dict[str, Any] = json.loads((self.folder / "report.json").read_text())
        return report
