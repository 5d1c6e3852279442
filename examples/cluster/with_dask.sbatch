#!/bin/bash
#SBATCH --job-name=pyde-dask
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=2
#SBATCH --time=1-00:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# This small job holds the search and Dask's scheduler, and submits the workers' jobs.
exec python with_dask.py with_dask.ckpt
