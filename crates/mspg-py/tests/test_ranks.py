"""`minimize(..., comm=...)`. `cargo xtask test` names the launcher, where there is an MPI."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import mspg

LAUNCHER = os.environ.get("MSPG_MPIRUN", "").split()
needs_mpi = pytest.mark.skipif(not LAUNCHER, reason="MSPG_MPIRUN does not name an MPI launcher")


def run(ranks, *checks):
    # Under `-m mpi4py`, an exception on one rank ends the job.
    program = [sys.executable, "-m", "mpi4py", str(Path(__file__).with_name("ranks_job.py"))]
    command = [*LAUNCHER, "-n", str(ranks), *program, *checks]
    job = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert job.returncode == 0, job.stdout + job.stderr
    return job.stdout


@needs_mpi
@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_ranks_give_the_answer_of_one_process(ranks):
    run(ranks, "answers", "a_gradient_is_taken_on_all_ranks", "the_manuals_code")


@needs_mpi
@pytest.mark.parametrize("ranks", [2, 3])
def test_what_befalls_one_rank_ends_the_run_on_all(ranks):
    run(ranks, "halts", "faults")


@needs_mpi
def test_an_intercommunicator_is_refused():
    run(2, "an_intercommunicator_is_refused")


@needs_mpi
def test_only_the_first_rank_prints():
    assert run(2, "prints").count("projected gradient") == 3


def test_comm_must_be_a_communicator():
    with pytest.raises(TypeError, match="intracommunicator of mpi4py"):
        mspg.minimize(lambda x: (x @ x, 2 * x), [1.0], jac=True, comm="world")


def test_the_package_does_not_link_mpi():
    assert b"MPI_" not in Path(mspg._native.__file__).read_bytes()
