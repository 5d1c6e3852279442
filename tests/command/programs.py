"""Small programs to run, and ways to see what became of their processes."""

import os
import shutil
import subprocess
import sys
import time

import pytest

if os.name != "posix":
    pytest.skip("the test programs need sh", allow_module_level=True)

needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")

SUM_LOOP = """
import os, sys
with open("pids", "a") as file:
    print(os.getpid(), file=file)
for line in sys.stdin:
    print(sum(map(float, line.split())))
"""


def sh(script, *words):
    return ["sh", "-c", script, "sh", *words]


def python(script):
    return [sys.executable, "-S", "-c", script]


def recorded(path):
    return [int(word) for word in path.read_text().split()]


def wait_for(condition):
    """Counts its sleeps rather than the clock, which runs on while a busy machine stalls."""
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it did not happen")


def is_running(pid):
    """A zombie has ended, even if nothing reaps it."""
    if os.path.isdir("/proc"):
        try:
            with open(f"/proc/{pid}/stat") as file:
                return file.read().rpartition(")")[2].split()[0] != "Z"
        except OSError:
            return False
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True).stdout
    return state.strip()[:1] not in (b"", b"Z")


def assert_gone(pids):
    assert pids
    wait_for(lambda: not any(map(is_running, pids)))
