#!/bin/bash
#SBATCH --job-name=pyde-mpi
#SBATCH --ntasks=65
#SBATCH --cpus-per-task=1
#SBATCH --time=02:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# One rank for the search, and one for each of the 64 individuals.
export OMP_NUM_THREADS=1
exec srun python -m mpi4py.futures with_mpi.py with_mpi.ckpt
