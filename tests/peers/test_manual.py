"""The commands of the README and the tutorial, as they are written, without the build."""

import os
import re
import subprocess
import sys
from pathlib import Path

from program import MPI_SETTINGS

REPOSITORY = Path(__file__).parents[2]


def run_in_a_clone(lines: list[str]) -> str:
    Path("build").mkdir()
    Path("build/bin").symlink_to(Path(os.environ["ENSKOG_PROGRAM"]).parent)
    Path("examples").symlink_to(REPOSITORY / "examples")
    script = "\n".join(line for line in lines if not line.startswith("./bootstrap"))
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-e", "-c", script],
        env=MPI_SETTINGS | os.environ | path,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_readme_makes_a_file_for_paraview() -> None:
    run_in_a_clone(re.findall(r"^    (.*)", (REPOSITORY / "README.md").read_text(), re.MULTILINE))
    assert Path("later.xdmf").exists()


def test_the_tutorial_shows_that_lifting_wins() -> None:
    page = (REPOSITORY / "docs" / "tutorial.md").read_text()
    output = run_in_a_clone("".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines())
    errors = [float(line.split()[-1]) for line in output.splitlines() if line.startswith("E ")]
    plain, first_order, lifted, fitted = errors
    assert abs(plain - 1) < 1e-6
    assert lifted < 1e-4 < first_order / 100
    assert fitted < first_order / 10
