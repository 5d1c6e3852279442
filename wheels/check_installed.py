"""Checks an installed wheel, above all that OpenMP is really there. Run it outside the checkout."""

import argparse
import ctypes
import faulthandler
import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np

BOX = [(-1, 1)] * 4
SEARCH = dict(method="de", popsize=16, seed=1, max_evals=160)

# Each call takes a while, so that threads pay, and notes its thread in a table that ends with 0.
SOURCE = """
#include <pthread.h>
#include <stdint.h>
#include <unistd.h>
#include <pyde.h>
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
double sphere(const double *x, int n, void *data) {
    uintptr_t *seen = data, self = (uintptr_t)pthread_self();
    double sum = 0;
    pthread_mutex_lock(&lock);
    while (*seen && *seen != self)
        seen++;
    *seen = self;
    pthread_mutex_unlock(&lock);
    usleep(3000);
    for (int i = 0; i < n; i++)
        sum += x[i] * x[i];
    return sum;
}
"""


def require(holds: object, claim: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


@ctypes.CFUNCTYPE(ctypes.c_double, ctypes.POINTER(ctypes.c_double), ctypes.c_int, ctypes.c_void_p)
def sphere_by_ctypes(x, n, data):
    """Stands in for SOURCE where there is no `cc`. It too is called by OpenMP's threads."""
    seen = np.ctypeslib.as_array((ctypes.c_size_t * 64).from_address(data))
    if threading.get_ident() not in seen:
        seen[np.count_nonzero(seen)] = threading.get_ident()
    time.sleep(0.003)
    return sum(value * value for value in x[:n])


def callback(folder: str):
    import pyde

    if sys.platform == "win32" or not shutil.which("cc"):
        return sphere_by_ctypes
    library = os.path.join(folder, "sphere.so")
    flags = ["-shared", "-fPIC", "-pthread", "-I", pyde.get_include()]
    subprocess.run(["cc", *flags, "-o", library, "-xc", "-"], input=SOURCE, text=True, check=True)
    return ctypes.CDLL(library).sphere


def solve(function, **options) -> tuple[float, int]:
    """The best value, and how many threads took part."""
    import pyde

    seen = np.zeros(64, np.uintp)
    result = pyde.optimize(pyde.Native(function, seen), BOX, **SEARCH, **options)
    return result.fun, np.count_nonzero(seen)


def own_runtime() -> str | None:
    from threadpoolctl import threadpool_info

    paths = [pool["filepath"] for pool in threadpool_info() if pool["user_api"] == "openmp"]
    homes = {"pyde_optimize.libs", "pyde"}  # the last has delocate's .dylibs
    return next((path for path in paths if homes & set(Path(path).parts[-3:])), None)


def check_fork(function, best: float, runtime: str) -> None:
    """A GNU runtime that cannot dismiss its team leaves the child one thread."""
    threads = 2 if hasattr(ctypes.CDLL(runtime), "omp_pause_resource_all") else 1
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if not child:
        signal.alarm(120)
        value, used = solve(function, workers=2)
        os._exit(0 if value == best and used >= threads else 1)
    status = os.waitpid(child, 0)[1]
    require(status == 0, f"a forked child gives the same value on {threads} thread(s)")


def use_sklearn() -> None:
    from sklearn.cluster import KMeans

    KMeans(2, n_init=1, random_state=0).fit(np.arange(4000.0).reshape(-1, 2))


def fingerprint() -> str:
    import pyde

    problem = pyde.problems.get("rosenbrock", variables=20)
    digest = hashlib.sha256()
    for method in ("auto", "de", "deep", "deie", "capr"):
        result = pyde.optimize(problem.func, problem.bounds, method=method, seed=1, max_evals=3000)
        digest.update(result.population.tobytes())
    return f"{pyde.Optimizer(BOX)._search.run.instruction_set} {digest.hexdigest()}"


def check(sklearn: str | None) -> None:
    if sklearn == "before":
        use_sklearn()
    import pyde

    package = Path(pyde.__file__).parent
    require(package.parent.name == "site-packages", "pyde comes from the wheel")
    require((package / "include/pyde.h").samefile(f"{pyde.get_include()}/pyde.h"), "pyde.h ships")
    if sklearn == "after":
        use_sklearn()
    runtime = own_runtime()
    require(runtime, "the wheel's own OpenMP runtime is loaded")
    with tempfile.TemporaryDirectory() as folder:
        function = callback(folder)
        best, _ = solve(function, workers=1)
        kind = "ctypes" if function is sphere_by_ctypes else "C"
        require(solve(function, workers=2) == (best, 2), f"a {kind} callback runs on two threads")
        if sys.platform == "linux":
            check_fork(function, best, runtime)
        if find_spec("loky") and kind == "C":
            there, _ = solve(function, executor="processes", workers=2)
            require(there == best, "worker processes give the same value")
    require(fingerprint(), "every method runs")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sklearn", choices=["before", "after"], help="run its OpenMP code too")
    parser.add_argument("--fingerprint", action="store_true", help="print a digest of some runs")
    arguments = parser.parse_args()
    faulthandler.dump_traceback_later(600, exit=True)
    if arguments.fingerprint:
        print(fingerprint())
    else:
        check(arguments.sklearn)


if __name__ == "__main__":
    main()
