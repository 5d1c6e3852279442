"""Workers that are SLURM jobs of their own, and may come and go: python with_dask.py CHECKPOINT

With a scheduler's address as a second argument, it uses that cluster instead.
"""

import sys
from pathlib import Path

from distributed import Client
from model import fit


def slurm_cluster():
    from dask_jobqueue import SLURMCluster

    cluster = SLURMCluster(cores=16, processes=16, memory="32GB", walltime="02:00:00")
    cluster.adapt(minimum_jobs=4, maximum_jobs=4)  # replaces a job that ends
    return cluster


if __name__ == "__main__":
    with Client(sys.argv[2] if len(sys.argv) > 2 else slurm_cluster()) as client:
        client.upload_file(str(Path(__file__).with_name("model.py")))
        fit(sys.argv[1], executor=client)
