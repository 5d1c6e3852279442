#!/bin/bash
#SBATCH --job-name=pyde-one-node
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=32
#SBATCH --time=02:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# exec lets SIGTERM reach Python, which then writes the checkpoint.
exec python one_node.py one_node.ckpt
