"""run.sbatch and chain.sbatch give the bits of one uninterrupted run on one rank."""

import shutil
import subprocess

import h5py
import pytest
from jobs import JOBSCRIPTS, PROGRAM, Job, read_json

ENDLESS = 10**9


def write_case(folder, steps):
    """A forced flow, which never comes to rest. It starts with the same bits on any ranks."""
    (folder / "case.ini").write_text(
        "lattice = D2Q9\nomega = 1.2\nsize = 48, 36\nmethod = equilibrium\ndensity = 1\n"
        "velocity-x = 0.05 * sin(2*pi*y/ly)\nvelocity-y = 0.02 * cos(2*pi*x/lx)\n"
        f"acceleration = 1e-8, 0\nsteps = {steps}\n"
    )


def assert_same_as_one_run(folder, name, steps):
    subprocess.run([PROGRAM, "run", "case.ini", "--output", "whole.h5"], cwd=folder, check=True)
    with h5py.File(folder / name) as result, h5py.File(folder / "whole.h5") as whole:
        assert result.attrs["step"] == steps
        assert result["f"][:].tobytes() == whole["f"][:].tobytes()


def start_chain(slurm, folder, site, *options):
    """An endless one. Once it steps, the queue is stopped, so that it waits after a requeue."""
    write_case(folder, ENDLESS)
    arguments = ["case.ini", "--output", "out.h5", "--report", "report.json"]
    job = Job(
        slurm, folder, ["--ntasks=2", *options, JOBSCRIPTS / "chain.sbatch", *arguments], site
    )
    job.wait_for(lambda: "method:" in job.log(), "the first step")
    slurm.allow_starts(False)
    return job


@pytest.mark.parametrize(
    ("launcher", "request_", "ranks"), [("srun", "--ntasks=3", 3), ("mpirun", "--ntasks=2", 2)]
)
def test_a_run_takes_its_arguments_as_text(slurm, folder, launcher, request_, ranks):
    write_case(folder, 30)
    scripts = shutil.copytree(JOBSCRIPTS, folder / "job scripts")
    name = "it's $HOME & * (1).h5"
    arguments = ["case.ini", "--output", name, "--report", "report.json"]
    job = Job(slurm, folder, [request_, scripts / "run.sbatch", *arguments], f"launcher={launcher}")
    assert job.status() == 0
    assert read_json(folder / "report.json")["ranks"] == ranks
    assert_same_as_one_run(folder, name, 30)


@pytest.mark.parametrize("script", ["run.sbatch", "chain.sbatch"])
def test_a_bad_case_fails_the_job_with_the_status_of_the_program(slurm, folder, script):
    job = Job(slurm, folder, ["--ntasks=2", JOBSCRIPTS / script, "missing.ini"])
    assert job.status() == 2
    assert job.field("Restarts") == "0"
    assert "missing.ini" in job.log()


@pytest.mark.parametrize(
    ("launcher", "cause"), [("srun", "SIGUSR1"), ("mpirun", "SIGUSR1"), ("srun", "the wall time")]
)
def test_a_chain_stops_requeues_and_resumes(slurm, folder, launcher, cause):
    if cause == "SIGUSR1":
        job = start_chain(slurm, folder, f"launcher={launcher}", "--time=1-02:09:00")
        slurm.run("scancel", "--batch", "--signal=USR1", job.id)
    else:
        job = start_chain(slurm, folder, f"launcher={launcher} checkpoint_seconds=55", "--time=1")
    job.wait_for(lambda: job.field("JobState") == "PENDING", "the requeue")
    assert f"stopped by {cause}" in job.log()
    stop = read_json(folder / "report.json")["last_step"]
    assert 0 < stop < ENDLESS
    assert not (folder / "out.h5").exists()

    write_case(folder, stop + 17)
    slurm.allow_starts(True)
    assert job.status() == 0
    assert job.field("Restarts") == "1"
    assert "part 1 starts" in job.log()
    assert "part 2 starts" in job.log()
    report = read_json(folder / "report.json")
    assert (report["resumed"], report["steps"], report["ranks"]) == (True, 17, 2)
    assert_same_as_one_run(folder, "out.h5", stop + 17)


def test_a_chain_gives_up_after_the_most_requeues(slurm, folder):
    job = start_chain(slurm, folder, "most_requeues=0", "--time=UNLIMITED")
    slurm.run("scancel", "--signal=USR1", job.id)
    assert job.status() == 75
    assert job.field("Restarts") == "0"
    assert (folder / "out.checkpoint.h5").exists()
