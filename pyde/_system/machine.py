"""How many cores and how much memory this process may use."""

import functools
import math
import os
import re
from collections.abc import Iterator
from typing import Any

from .._core import BOUND_CORES, MAX_THREADS
from .._numbers import as_count, is_number, shown

_SCHEDULER_COUNTS = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "SLURM_JOB_CPUS_PER_NODE",
    "NSLOTS",  # Grid Engine
    "LSB_DJOB_NUMPROC",  # LSF
    "PBS_NUM_PPN",  # Torque
)


def _read(path: str) -> str:
    try:
        with open(path, encoding="utf-8", errors="replace") as file:
            return file.read()
    except OSError:
        return ""


def _cgroup_folders(controller: str, root: str) -> Iterator[str]:
    """This process's control group and those above it, in either version of the layout."""
    for controllers, path in re.findall(r"(?m)^\d+:(.*?):(.*)$", _read(f"{root}/proc/self/cgroup")):
        if controllers and controller not in controllers.split(","):
            continue
        steps = path.rstrip("/").split("/")
        for depth in range(len(steps), 0, -1):
            yield f"{root}/sys/fs/cgroup/{controllers}{'/'.join(steps[:depth])}"


def _positive(text: str) -> int | None:
    return int(text) or None if text.strip().isdecimal() else None


@functools.cache
def quota_cores(root: str = "") -> float:
    cores = math.inf
    for folder in _cgroup_folders("cpu", root):
        fields = _read(f"{folder}/cpu.max").split() or [
            _read(f"{folder}/cpu.cfs_{name}_us") for name in ("quota", "period")
        ]
        quota, period = _positive(fields[0]), _positive(fields[-1])
        if quota and period:
            cores = min(cores, math.ceil(quota / period))
    return cores


@functools.cache
def memory_at_hand(root: str = "") -> float:
    """Bytes; infinite where the system does not tell."""
    limits = [
        _positive(_read(f"{folder}/{name}"))
        for folder in _cgroup_folders("memory", root)
        for name in ("memory.max", "memory.limit_in_bytes")
    ]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min((limit for limit in limits if limit), default=math.inf)


def usable_cores() -> int:
    """The smallest of the affinity mask, the container's quota, and the environment's counts."""
    present = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    texts = [os.environ.get("OMP_NUM_THREADS", "").split(",")[0]]  # the rest are nested levels
    texts.append(os.environ.get("OMP_THREAD_LIMIT", ""))
    for name in _SCHEDULER_COUNTS:
        if listed := os.environ.get(name):
            texts += re.sub(r"\(x\d+\)", "", listed).split(",")  # 24(x2),12 lists three nodes
    return int(
        min(BOUND_CORES or present or 1, quota_cores(), *filter(None, map(_positive, texts)))
    )


def read_workers(workers: Any, most: int = MAX_THREADS) -> int | None:
    """-1 means every usable core, as in SciPy."""
    if workers is None:
        return None
    if callable(workers):
        raise TypeError(f"workers={shown(workers)} must be a number; give a pool as executor=")
    if is_number(workers) and workers < 1:
        if workers != -1:
            raise ValueError(f"workers={workers} must be at least 1, or -1 for every usable core")
        return usable_cores()
    return as_count("workers", workers, 1, most)
