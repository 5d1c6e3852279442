"""Compiles a C objective and minimises it: the shape of a cluster of 13 atoms."""

import ctypes
import os
import subprocess
import tempfile
import time
from pathlib import Path

import pyde

ATOMS = 13
KNOWN_MINIMUM = -44.326801  # the icosahedron

with tempfile.TemporaryDirectory() as folder:
    source, library = Path(__file__).with_suffix(".c"), Path(folder, "energy.so")
    compiler = os.environ.get("CC", "cc")
    subprocess.run([compiler, "-O3", "-shared", "-fPIC", "-o", library, source], check=True)
    energy = ctypes.CDLL(str(library)).energy

start = time.perf_counter()
result = pyde.optimize(energy, [(-2, 2)] * (3 * ATOMS), max_evals=1_000_000, seed=1, progress=True)
seconds = time.perf_counter() - start

print(f"found {result.fun:.6f} with {result.nfev:,} evaluations in {seconds:.1f} s")
print(f"known {KNOWN_MINIMUM:.6f}")
