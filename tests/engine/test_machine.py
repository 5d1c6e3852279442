"""The default number of threads, and the memory at hand."""

import math
import os

import pytest

import pyde
from pyde._system import machine

from .helpers import BOX, output_of

COUNTS = ("OMP_NUM_THREADS", "OMP_THREAD_LIMIT", *machine._SCHEDULER_COUNTS)


@pytest.fixture
def large_node(monkeypatch):
    """64 cores with no limit on them."""
    for name in COUNTS:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "quota_cores", lambda: math.inf)
    monkeypatch.setattr(machine, "BOUND_CORES", 0)
    return monkeypatch


@pytest.mark.parametrize(
    ("environment", "cores"),
    [
        ({}, 64),
        ({"OMP_NUM_THREADS": "8"}, 8),
        ({"OMP_NUM_THREADS": " 8,2"}, 8),
        ({"OMP_NUM_THREADS": "128"}, 64),
        *(({"OMP_NUM_THREADS": nonsense}, 64) for nonsense in ("", "0", "-3", "many")),
        ({"OMP_THREAD_LIMIT": "5"}, 5),
        ({"SLURM_JOB_CPUS_PER_NODE": "24(x2)"}, 24),
        ({"SLURM_JOB_CPUS_PER_NODE": "24(x2),12"}, 12),
        ({"SLURM_CPUS_PER_TASK": "6", "SLURM_CPUS_ON_NODE": "24", "OMP_NUM_THREADS": "8"}, 6),
        ({"SLURM_CPUS_PER_TASK": "6", "OMP_NUM_THREADS": "3"}, 3),
        *(({name: "7"}, 7) for name in ("NSLOTS", "LSB_DJOB_NUMPROC", "PBS_NUM_PPN")),
    ],
    ids=str,
)
def test_the_smallest_count_applies(large_node, environment, cores):
    for name, value in environment.items():
        large_node.setenv(name, value)
    assert machine.usable_cores() == cores


@pytest.mark.parametrize("limit", ["mask", "quota", "slurm"])
@pytest.mark.parametrize("workers", [None, -1])
def test_a_native_run_uses_that_many_threads(large_node, probe, limit, workers):
    if limit == "mask":
        large_node.setattr(os, "sched_getaffinity", lambda _: {0, 5, 9})
    elif limit == "quota":
        large_node.setattr(machine, "quota_cores", lambda: 3)
    else:
        large_node.setenv("SLURM_JOB_CPUS_PER_NODE", "3(x2)")
    probe.microseconds = 10_000
    pyde.optimize(probe.func, BOX, method="de", popsize=24, max_evals=24, workers=workers)
    assert probe.most_in_flight == 3


def test_binding_threads_does_not_hide_the_other_cores():
    source = "from pyde._system.machine import usable_cores; print(usable_cores())"
    if machine.usable_cores() < 2:
        pytest.skip("needs two cores")
    assert int(output_of(source, environment={"OMP_PROC_BIND": "true"})) == machine.usable_cores()


def fake_root(folder, cgroup, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": cgroup}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")
    return str(folder)


def old_quota(quota):
    return {"cpu,cpuacct/cpu.cfs_quota_us": quota, "cpu,cpuacct/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("cgroup", "files", "cores"),
    [
        ("0::/", {}, math.inf),
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/job/step", {"job/cpu.max": "300000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ("5:memory:/x\n4:cpu,cpuacct:/docker/1f", old_quota(400000), 4),
        ("4:cpu,cpuacct:/", old_quota(-1), math.inf),
        ("unexpected", {}, math.inf),
    ],
)
def test_a_container_s_quota(tmp_path, cgroup, files, cores):
    assert machine.quota_cores(fake_root(tmp_path, cgroup, files)) == cores


@pytest.mark.parametrize(
    ("cgroup", "files"),
    [
        ("0::/job/step", {"job/memory.max": 5000000, "job/step/memory.max": "max"}),
        ("5:memory:/job", {"memory/job/memory.limit_in_bytes": 5000000}),
    ],
)
def test_a_job_s_memory_limit(tmp_path, cgroup, files):
    assert machine.memory_at_hand(fake_root(tmp_path, cgroup, files)) == 5000000
