"""run.sbatch and chain.sbatch give the bits of one uninterrupted run on one rank."""

import shutil
import subprocess

import h5py
import pytest
from cluster import wait_until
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


@pytest.mark.parametrize(
    ("request_", "ranks"),
    [
        ("--nodes=1", 4),
        ("-N 1 --hint=nomultithread", 4),
        ("--nodes=1 --cpus-per-task=4", 2),
        ("--nodes=1 --ntasks-per-node=3", 3),
        ("--exclusive --ntasks=1", 1),
    ],
)
def test_a_job_has_a_rank_for_each_core_unless_it_names_its_tasks(slurm, folder, request_, ranks):
    write_case(folder, 1)
    arguments = [JOBSCRIPTS / "run.sbatch", "case.ini", "--report", "report.json"]
    job = Job(slurm, folder, [*request_.split(), *arguments])
    assert job.status() == 0
    assert read_json(folder / "report.json")["ranks"] == ranks
    assert "warning: the job" not in job.log()


def test_tasks_do_not_share_a_core(slurm, folder):
    job = Job(slurm, folder, ["--ntasks=2", JOBSCRIPTS / "run.sbatch"], "program=true")
    assert job.status() == 0
    assert job.field("NumCPUs") == "4"


def test_plain_sbatch_with_nodes_alone_says_how_to_get_all_the_cores(slurm, folder):
    words = ["sbatch", "--nodes=1", "--output=log", JOBSCRIPTS / "run.sbatch"]
    slurm.run(*words, cwd=folder, ENSKOG_PROGRAM="true")
    wait_until(lambda: not slurm.jobs(), "the job's end")
    assert "submit it with --exclusive or --ntasks" in (folder / "log").read_text()


def test_a_chain_in_a_job_array_requeues_its_own_task_only(slurm, folder):
    write_case(folder, ENDLESS)
    arguments = ["case.ini", "--output", "out-%a.h5", "--report", "report-%a.json"]
    array = Job(slurm, folder, ["--array=1-2", "-n1", JOBSCRIPTS / "chain.sbatch", *arguments])
    first, last = array.task(1), array.task(2)
    for task in (first, last):
        task.wait_for(lambda task=task: "method:" in task.log(), "the first step")
        assert "stops within" in task.log()
    assert last.field("JobId") == array.id
    slurm.allow_starts(False)
    slurm.run("scancel", "--batch", "--signal=USR1", last.id)
    last.wait_for(lambda: last.field("JobState") == "PENDING", "the requeue")
    assert (first.field("JobState"), first.field("Restarts")) == ("RUNNING", "0")

    slurm.run("scancel", first.id)
    stop = read_json(folder / "report-2.json")["last_step"]
    write_case(folder, stop + 5)
    slurm.allow_starts(True)
    assert last.status() == 0
    assert read_json(folder / "report-2.json")["steps"] == 5
    assert (folder / "out-2.h5").exists()


def test_a_job_array_whose_tasks_would_share_their_files_is_warned(slurm, folder):
    words = ["--array=1-2", "-n1", JOBSCRIPTS / "run.sbatch", "--output", "out.h5"]
    task = Job(slurm, folder, words, "program=true").task(2)
    assert task.status() == 0
    assert "put %a in their names" in task.log()


def test_a_job_array_leaves_a_formulas_remainder_alone(slurm, folder):
    words = ["--array=3-3", "-n1", JOBSCRIPTS / "run.sbatch", "--solid", "x%abs(y)>%a", "out-%a.h5"]
    task = Job(slurm, folder, words, "program=echo").task(3)
    assert task.status() == 0
    assert "--solid x%abs(y)>3 out-3.h5" in task.log()
