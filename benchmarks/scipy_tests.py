"""SciPy's own tests

The tests that the installed SciPy ships for `differential_evolution`, run against `pyde.scipy`.

The test module is run as it is, with pyde's function put in the place of SciPy's. Many of its tests
never call that function, but SciPy's private solver class. For those, a stand-in passes the class's
arguments and `solve()` on to pyde's function. A test that needs any other private name cannot
apply.
"""

import contextlib
import inspect
import os
import warnings
from collections import defaultdict

import pytest
import scipy

from pyde.scipy import differential_evolution

from ._report import table

MODULE = "scipy.optimize.tests.test__differential_evolution"
PUBLIC, THROUGH_CLASS = "`differential_evolution`", "the solver class, through the stand-in"

# Looked into under SciPy 1.17.1.
KNOWN_DIFFERENCES = {
    "test_L1": "The random stream. The run finds the optimum, and one coordinate ends 5.4e-4 from "
    "it, where the test allows 5e-4.",
    "test_L7": "The random stream. The polish stops 0.1 above the optimum of -30665.5, where the "
    "test allows 0.004. `scipy.optimize.minimize` alone does the same from that start.",
}


class Private(BaseException):
    """No test can mistake this for an error that it expects."""


class Accepted(Exception):
    """The arguments were checked, and the first evaluation is due."""


def accept(*_):
    raise Accepted


class Solver:
    calls = 0

    def __init__(self, func, *arguments, **options):
        if options.pop("maxfun", None) is not None:
            raise Private("maxfun")
        Solver.calls += 1
        self.solve = lambda: differential_evolution(func, *arguments, **options)
        # SciPy's class refuses bad input as it is made.
        with contextlib.suppress(Accepted), warnings.catch_warnings(action="ignore"):
            differential_evolution(accept, *arguments, **options | dict(maxiter=0, polish=False))

    def __getattr__(self, name):
        raise Private(name)

    def __next__(self):
        raise Private("__next__")

    def __enter__(self):
        return self

    def __exit__(self, *error):
        return None


class Recorder:
    """A pytest plugin that makes the substitution, and sorts the tests by how they end."""

    def __init__(self):
        self.outcomes = defaultdict(list)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        body = inspect.getsource(item.function).split(":", 1)[1]
        route = PUBLIC if "differential_evolution" in body else THROUGH_CLASS
        calls = Solver.calls
        outcome = "passed"
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(item.module, "differential_evolution", differential_evolution)
            if route == THROUGH_CLASS:
                patch.setattr(item.module, "DifferentialEvolutionSolver", Solver)
            try:
                yield
            except Private:
                outcome = "private"
            except (Exception, pytest.fail.Exception) as error:
                outcome = "failed"
                print(f"\n{item.name}: {error}")
        if route == THROUGH_CLASS and Solver.calls == calls:
            outcome = "private"
        self.outcomes[route, outcome].append(item.name)


def report() -> str:
    recorder = Recorder()
    options = ["-q", "-s", "-c", os.devnull, "-p", "no:cacheprovider", "--noconftest"]
    if status := pytest.main([*options, "--disable-warnings", "--pyargs", MODULE], [recorder]):
        raise SystemExit(f"pytest could not run {MODULE}: {status}")
    outcomes = recorder.outcomes
    counts = [
        [route, *(len(outcomes[route, outcome]) for outcome in ("passed", "failed", "private"))]
        for route in (PUBLIC, THROUGH_CLASS)
    ]
    failures = [
        [f"`{name}`", KNOWN_DIFFERENCES.get(name, "**Not explained**")]
        for route in (PUBLIC, THROUGH_CLASS)
        for name in outcomes[route, "failed"]
    ]
    private = ", ".join(f"`{name}`" for name in outcomes[THROUGH_CLASS, "private"])
    return "\n\n".join(
        [
            f"SciPy {scipy.__version__}:",
            table(["Tests that call", "Pass", "Fail", "Need a private name"], counts),
            table(["Fails", "Why"], failures) if failures else "No test fails.",
            f"These need a private name: {private}.",
        ]
    )
