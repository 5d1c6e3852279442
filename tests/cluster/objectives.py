"""Objectives and helpers that workers and child processes import."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples" / "cluster"
BOX = [(-2.0, 2.0)] * 3
SMALL = dict(method="de", popsize=8, seed=3, max_evals=80)
METHODS = ("auto", "de", "deep", "deie", "capr")

C_SOURCE = """
double shifted(const double *x, int n, void *data) {
    double sum = 0;
    for (int i = 0; i < n; i++) {
        double d = x[i] - ((const double *)data)[i];
        sum += d * d;
    }
    return sum;
}
static double hidden(const double *x, int n, void *data) { return 1 + shifted(x, n, data); }
void *hidden_address(void) { return (void *)hidden; }
int with_penalty(const double *x, int n, double *value, void *data) {
    value[0] = x[0] * x[0];
    value[1] = x[1] * x[1];
    return data && x[0] > 0 ? 7 : 0;
}
"""


def rosenbrock(x):
    """Plain arithmetic, which rounds alike everywhere."""
    x = x.tolist()
    steps = [(b - a * a, 1 - a) for a, b in zip(x, x[1:], strict=False)]  # noqa: RUF007
    total = 0.0
    for across, along in steps:
        total += 100 * across * across + along * along
    return total


def rosenbrock_rows(points):
    return [rosenbrock(x) for x in points]


def bits(result):
    """All that a run reports, in a form that compares exactly."""
    arrays = dict(result.history, values=result.population_values, fun=np.array(result.fun))
    with np.printoptions(floatmode="unique", threshold=10**9):
        points = repr((result.x, result.population))
    counts = result.nfev, result.nit, result.nfail, result.stop, result.seed
    return points, counts, {name: repr(array.tolist()) for name, array in arrays.items()}


def claim(path):
    """True for the first caller only, among all processes."""
    try:
        os.close(os.open(path, os.O_CREAT | os.O_EXCL))
    except FileExistsError:
        return False
    return True


def dies_once(x, mark):
    """Kills its process at a point that only a run well under way reaches."""
    value = rosenbrock(x)
    if value < 5 and claim(mark):
        os.kill(os.getpid(), signal.SIGKILL)
    return value


def note(path, text):
    with open(path, "a") as file:
        file.write(f"{text}\n")


class Heavy:
    """Carries 4 MB, and notes each time that they are unpickled."""

    def __init__(self, folder):
        self.folder, self.table = folder, np.arange(500_000.0)

    def __setstate__(self, state):
        vars(self).update(state)
        note(self.folder / "arrivals", os.getpid())

    def __call__(self, x):
        time.sleep(0.002)
        return rosenbrock(x) + self.table[7]


def start_python(script, *arguments, launcher=(), **options):
    """The child imports this module as tests.cluster.objectives, and the pyde under test."""
    paths = [os.environ.get("PYTHONPATH"), str(ROOT)]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))} | options.pop("env", {})
    source = ["-c", script] if isinstance(script, str) else script
    return subprocess.Popen(
        [*launcher, sys.executable, *map(str, [*source, *arguments])],
        env=env,
        text=True,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        **options,
    )


def run_python(script, *arguments, **options):
    child = start_python(script, *arguments, **options)
    output, errors = child.communicate()
    assert child.returncode == 0, errors + output
    return output


def assert_example_fits(output):
    assert "nfev: 2500" in output and float(output.split("fun:")[1].split()[0]) < 1, output


def wait_until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
