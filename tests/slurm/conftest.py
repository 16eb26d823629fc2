"""`pytest tests/slurm` needs root, h5py, matplotlib, and munge, slurm-client, slurmctld, slurmd."""

import os
import sys
import tempfile
from pathlib import Path

import pytest
from cluster import private_cluster
from jobs import JOBSCRIPTS, PROGRAM

sys.path.insert(0, str(JOBSCRIPTS))


@pytest.fixture(scope="session", autouse=True)
def environment():
    """Lets Open MPI run as root and on few cores, and keeps it to this machine."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {
            "ENSKOG_PROGRAM": str(PROGRAM),
            "OMPI_ALLOW_RUN_AS_ROOT": "1",
            "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
            "OMPI_MCA_rmaps_base_oversubscribe": "1",
            "OMPI_MCA_mpi_yield_when_idle": "1",
            "OMPI_MCA_hwloc_base_binding_policy": "none",
            "OMPI_MCA_btl": "self,vader",
            "PATH": os.environ["PATH"] + ":/usr/sbin",
        }.items():
            patch.setenv(name, value)
        yield


@pytest.fixture(scope="session")
def running_cluster(environment):
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, private_cluster(Path(folder)) as slurm:
        yield slurm


@pytest.fixture
def slurm(running_cluster):
    yield running_cluster
    running_cluster.cancel_all()
    running_cluster.allow_starts(True)


@pytest.fixture
def folder(tmp_path):
    """A working folder with a space in its name. Its logs are shown if the test fails."""
    path = tmp_path / "my runs"
    path.mkdir()
    yield path
    for log in path.glob("slurm-*.out"):
        print(log.name, log.read_text(), sep="\n")
