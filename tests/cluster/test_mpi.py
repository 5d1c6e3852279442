"""Three real MPI ranks on this machine."""

import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import pyde

from .objectives import (
    BOX,
    EXAMPLES,
    SMALL,
    assert_example_fits,
    bits,
    rosenbrock,
    run_python,
    start_python,
)

SEARCH_PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
MPIEXEC = shutil.which("mpiexec", path=SEARCH_PATH)
pytestmark = pytest.mark.skipif(
    not (MPIEXEC and find_spec("mpi4py")), reason="needs mpi4py and mpiexec"
)
ON_THREE_RANKS = dict(
    launcher=[MPIEXEC, "-n", "3"],
    # Loopback and shared memory only.
    env=dict(HYDRA_IFACE="lo", HYDRA_LAUNCHER="fork", UCX_TLS="self,sm", FI_PROVIDER="shm"),
)

PRELUDE = """
import ctypes, sys
from pathlib import Path
import numpy as np
from mpi4py import MPI
from mpi4py.futures import MPIPoolExecutor
import pyde
from tests.cluster.objectives import *
"""


def mpi_script(folder, text):
    script = folder / "job.py"
    script.write_text(PRELUDE + text)
    return ["-m", "mpi4py.futures", script]


def test_ranks_give_the_serial_bits(tmp_path, library_path):
    script = """
library = ctypes.CDLL(sys.argv[-1])

def with_a_global_that_no_pickle_takes(x):
    return rosenbrock(x) if library else 0

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with MPIPoolExecutor() as pool:
        for func, options in [
            (lambda x: rosenbrock(x), dict(method="auto", popsize=None, max_evals=300)),
            (with_a_global_that_no_pickle_takes, {}),
            (rosenbrock_rows, dict(vectorized=True)),
            (pyde.Native(library.shifted, np.array([0.5, -1.0, 0.25])), {}),
            (Heavy(folder), {}),
        ]:
            options = SMALL | options
            there = pyde.optimize(func, BOX, executor=pool, checkpoint=folder / "run", **options)
            (folder / "run").unlink()
            print(bits(there) == bits(pyde.optimize(func, BOX, **options)))
        print(pool.submit(abs, -1).result(), pool.num_workers)
"""
    output = run_python(mpi_script(tmp_path, script), tmp_path, library_path, **ON_THREE_RANKS)
    assert output.split() == ["True"] * 5 + ["1", "2"]
    arrivals = (tmp_path / "arrivals").read_text().split()
    assert len(arrivals) == len(set(arrivals)) == 2


def test_a_killed_rank_ends_the_job_and_the_next_loses_nothing(tmp_path, path):
    script = """
if __name__ == "__main__":
    with MPIPoolExecutor() as pool:
        pyde.optimize(dies_once, BOX, args=(sys.argv[1],), executor=pool, checkpoint=sys.argv[2],
                      checkpoint_every=0, **SMALL | {"max_evals": 400})
"""
    job = mpi_script(tmp_path, script), tmp_path / "died", path
    first = start_python(*job, **ON_THREE_RANKS)
    first.communicate()
    assert first.returncode != 0 and 8 <= pyde.Optimizer.load(path).result.nfev < 400
    run_python(*job, **ON_THREE_RANKS)
    unbroken = pyde.optimize(rosenbrock, BOX, **SMALL | {"max_evals": 400})
    assert bits(pyde.Optimizer.load(path).result) == bits(unbroken)


def test_the_example(path):
    job = ["-m", "mpi4py.futures", EXAMPLES / "with_mpi.py"]
    assert_example_fits(run_python(job, path, **ON_THREE_RANKS))
