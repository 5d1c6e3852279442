"""Chooses training lines by CDmean, through a C objective that runs on all cores.

    python examples/training_set/choose.py genotypes.csv

Every fourth line is a target of the prediction, and the others are the candidates.
"""

import argparse
import csv
import ctypes
import os
import shlex
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import pyde

TARGET_EVERY = 4
LAMBDA = 1.0  # (1 - h2) / h2, for a heritability of a half


class Problem(ctypes.Structure):
    """The struct `problem` of cdmean.c."""

    _fields_ = (
        ("candidates", ctypes.c_int),
        ("ratio", ctypes.c_double),
        ("kinship", ctypes.POINTER(ctypes.c_double)),
        ("products", ctypes.POINTER(ctypes.c_double)),
    )


def read_genotypes(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The ids and the dosages of a plain CSV file: a header, then a row per line, its id first."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.reader(file) if any(map(str.strip, row))][1:]
    dosages = np.array([row[1:] for row in rows], dtype=float)
    if dosages.size == 0 or not np.isfinite(dosages).all():
        raise ValueError("it needs comma-separated dosages, with none missing")
    return np.array([row[0] for row in rows]), dosages


def compile_objective() -> ctypes.CDLL:
    source = Path(__file__).with_name("cdmean.c")
    with tempfile.TemporaryDirectory() as folder:
        library = str(Path(folder, "cdmean.so"))
        compiler = shlex.split(os.environ.get("CC", "cc"))
        subprocess.run([*compiler, "-O3", "-shared", "-fPIC", "-o", library, source], check=True)
        return ctypes.CDLL(library)


def cdmean_objective(dosages: np.ndarray) -> tuple[pyde.Native, np.ndarray]:
    """The objective, and the rows of the candidates that its indices count."""
    is_target = np.arange(len(dosages)) % TARGET_EVERY == 0
    targets, candidates = np.flatnonzero(is_target), np.flatnonzero(~is_target)
    centred = dosages - dosages.mean(axis=0)
    relationship = centred @ centred.T
    relationship /= relationship.diagonal().mean()

    kinship = relationship[np.ix_(candidates, candidates)]
    cross = relationship[np.ix_(candidates, targets)]
    products = (cross / relationship.diagonal()[targets]) @ cross.T / len(targets)
    # The struct keeps ctypes arrays alive, which it does not do for pointers into NumPy's memory.
    arrays = [(ctypes.c_double * m.size).from_buffer_copy(m.tobytes()) for m in (kinship, products)]
    problem = Problem(len(candidates), LAMBDA, *arrays)
    return pyde.Native(compile_objective().cdmean, data=problem), candidates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("genotypes", type=Path, help="CSV with a row per line, its id first")
    parser.add_argument("--size", type=int, default=70, help="lines to choose (default: 70)")
    parser.add_argument("--max-evals", type=int, default=20_000, help="default: 20000")
    parser.add_argument("--method", default="deep", help="default: deep")
    parser.add_argument("--seed", type=int)
    arguments = parser.parse_args()
    try:
        ids, dosages = read_genotypes(arguments.genotypes)
    except (OSError, ValueError, csv.Error) as error:
        hint = "`pyde select-training-set` reads other formats, and imputes missing genotypes"
        parser.error(f"cannot read {arguments.genotypes}: {error}\n{hint}")
    objective, candidates = cdmean_objective(dosages)
    if not 2 <= arguments.size <= len(candidates):
        parser.error(f"--size must be from 2 to {len(candidates)}, the number of candidates")

    start = time.perf_counter()
    result = pyde.optimize(
        objective,
        pyde.Subset(len(candidates), size=arguments.size),
        method=arguments.method,
        maximize=True,
        max_evals=arguments.max_evals,
        seed=arguments.seed,
    )
    seconds = time.perf_counter() - start
    print(f"{arguments.size} of {len(candidates)} lines:", *ids[candidates[result.x]])
    print(
        f"CDmean {result.fun:.4f}; the first, random sets averaged {result.history['mean'][0]:.4f}"
    )
    print(f"{result.nfev:,} evaluations in {seconds:.1f} s, seed {result.seed}")


if __name__ == "__main__":
    main()
