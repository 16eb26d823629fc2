"""The scaling studies, with and without SLURM, and what scaling.py makes of them."""

import json
import os
import subprocess
import sys

import projection
import pytest
from jobs import JOBSCRIPTS, PROGRAM, Job, read_json

BRIEFLY = ["--steps", "4", "--repeats", "1"]


def summarise(folder, *options):
    command = [sys.executable, JOBSCRIPTS / "scaling.py", folder, *options]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def table_rows(text):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    return {int(row[0]): row for row in rows if row and row[0].isdigit()}


def check_study(folder, kind, sizes):
    assert {path.name for path in folder.iterdir()} == {f"{kind}-{n}.json" for n in sizes}
    for ranks, size in sizes.items():
        report = read_json(folder / f"{kind}-{ranks}.json")
        assert (report["ranks"], report["size"][: len(size)]) == (ranks, size)
        assert all(report[f"{phase}_seconds"] > 0 for phase in ("step", "nce", "auto", "write"))
    result = summarise(folder)
    assert result.returncode == 0, result.stderr
    measured, projected = result.stdout.split("## Projection, not a measurement")
    assert list(table_rows(measured)) == list(sizes)
    assert min(table_rows(projected)) > max(sizes)
    assert (folder / f"{kind}.png").read_bytes().startswith(b"\x89PNG")


def test_a_strong_study_uses_all_of_a_job_that_asked_for_nodes(slurm, folder):
    arguments = ["--lattice", "D2Q9", "--size", "48,40", *BRIEFLY]
    job = Job(slurm, folder, ["--nodes=1", JOBSCRIPTS / "strong.sbatch", *arguments])
    assert job.status() == 0
    check_study(folder / f"strong-{job.id}", "strong", {1: [48, 40], 2: [48, 40], 4: [48, 40]})


def test_a_weak_study_grows_the_grid_under_mpirun(slurm, folder):
    arguments = ["--size=16x16x16", "--folder", "weak $1 *", *BRIEFLY]
    words = ["--ntasks=3", JOBSCRIPTS / "weak.sbatch", *arguments]
    assert Job(slurm, folder, words, "launcher=mpirun").status() == 0
    check_study(folder / "weak $1 *", "weak", {1: [16, 16, 16], 2: [16, 16, 32], 3: [16, 16, 48]})


def run_without_slurm(folder, *arguments):
    environment = {name: value for name, value in os.environ.items() if "SLURM" not in name}
    command = [JOBSCRIPTS / "weak.sbatch", "--lattice=D2Q9", "--folder=out", *BRIEFLY, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, check=False).returncode


def test_a_study_needs_no_slurm(folder):
    assert run_without_slurm(folder, "--size", "32,24", "--ranks", "2,6") == 0
    check_study(folder / "out", "weak", {2: [32, 48], 6: [64, 72]})
    assert projection.grown((32, 24, 1), 2, 6) == (64, 72, 1)


@pytest.mark.parametrize(
    "arguments", [["--size", "8,n[$(touch ran)]"], ["--ranks", "0"], ["--ranks"], ["--ranks=1,,2"]]
)
def test_a_study_refuses_what_is_not_a_number(folder, arguments):
    assert run_without_slurm(folder, *arguments) == 2
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("lattice", "size", "ranks"),
    [
        ("D1Q3", (40,), 3),
        ("D2Q9", (40, 3), 6),
        ("D3Q15", (9, 14, 11), 4),
        ("D3Q19", (12, 17, 13), 8),
        ("D3Q27", (5, 3, 3), 27),
    ],
)
def test_the_model_has_the_cuts_and_messages_of_the_program(folder, lattice, size, ranks):
    bench = ["bench", "--lattice", lattice, "--size", ",".join(map(str, size)), *BRIEFLY]
    command = ["mpirun", "-n", str(ranks), PROGRAM, *bench, "--report", "report.json"]
    subprocess.run(command, cwd=folder, check=True)
    report = read_json(folder / "report.json")
    step = projection.Machine(1, 1, 1).step(lattice, (*size, 1, 1)[:3], ranks)
    assert list(step.parts[: len(size)]) == report["parts"][: len(size)]
    assert (step.messages, step.sent_bytes) == (report["halo_messages"], report["halo_bytes"])


def write_report(folder, ranks, seconds, size=(100, 100, 120)):
    report = {"ranks": ranks, "lattice": "D3Q19", "size": size, "parts": [1, 1, ranks], "steps": 10}
    times = {"step_seconds": seconds, "compute_seconds": seconds}
    (folder / f"strong-{ranks}.json").write_text(json.dumps(report | times))


def test_the_tables_hold_the_efficiency_and_the_model(folder):
    write_report(folder, 1, 1.0)
    write_report(folder, 2, 0.58)
    rows = table_rows(summarise(folder, "--latency", "100", "--bandwidth", "0.01").stdout)
    assert rows[2][3:] == ["20.7", "0.058 (86%)"]
    # A slab of 100 x 100 x 30 sends five directions through each of two faces. Two ranks took
    # 0.058 s for 600,000 nodes and a surcharge of 8/60; this one has half, and 8/30.
    seconds = 0.058 / 2 * (1 + 8 / 30) / (1 + 8 / 60) + 2 * 100e-6 + 800e3 / 0.01e9
    assert rows[4][2] == "1 x 1 x 4"
    assert rows[4][4:7] == [f"{seconds:.3g} ({0.1 / (4 * seconds):.0%})", "2", "800"]
    assert max(rows) == 10_000


def test_a_folder_of_other_things_is_refused(folder):
    assert "holds no" in summarise(folder).stderr
    write_report(folder, 1, 1.0)
    write_report(folder, 2, 1.0, size=(100, 100, 200))
    assert "mix lattices or grids" in summarise(folder).stderr
    (folder / "strong-2.json").write_text("{")
    result = summarise(folder)
    assert result.returncode == 2
    assert "strong-2.json is not a report" in result.stderr
