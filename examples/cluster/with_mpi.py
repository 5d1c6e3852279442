"""Rank 0 searches, and the others evaluate:

mpiexec -n 3 python -m mpi4py.futures with_mpi.py CHECKPOINT
"""

import sys

from model import fit
from mpi4py.futures import MPIPoolExecutor

if __name__ == "__main__":
    with MPIPoolExecutor() as pool:
        fit(sys.argv[1], executor=pool)
