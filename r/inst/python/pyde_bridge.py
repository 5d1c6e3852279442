"""The Python half of the R package.

Numbers cross as lists and bytes, because reticulate 1.28 converts no array of NumPy 2. Points
cross as a native objective sees them; R gives them their names, labels and one-based indices.
"""

import pickle
import sys
import traceback
import warnings
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, get_args

import numpy as np
from pyde_exports import Exporter, in_r_terms, pickled
from pyde_hooks import Hook, compiled
from pyde_points import Floats, Points, RecordPath, RList

import pyde


def describe() -> RList:
    probe = pyde.optimize(lambda x: x[0] ** 2, [(-1, 1)], max_evals=20, seed=0)
    return dict(pyde=pyde.__version__, numpy=np.__version__, works=probe.success)


def keywords(tasks: list[str]) -> list[str]:
    """Those of pyde's functions of these names."""
    (parts,) = get_args(pyde.optimize.__annotations__["parts"])
    named = [name for task in tasks for name in getattr(pyde, task).__kwdefaults__]
    return [*named, *parts.__annotations__]


def _linear(matrix: bytearray, lower: bytearray, upper: bytearray, columns: int) -> SimpleNamespace:
    rows, lb, ub = (np.frombuffer(numbers).copy() for numbers in (matrix, lower, upper))
    return SimpleNamespace(A=rows.reshape(-1, columns), lb=lb, ub=ub)


def _is_interrupt(error: BaseException) -> bool:
    """On Windows, reticulate's handler of Ctrl-C calls R, which the same Ctrl-C may interrupt."""
    frames = traceback.walk_tb(error.__traceback__)
    modules = [frame.f_globals.get("__name__") for frame, _ in frames]
    return isinstance(error, KeyboardInterrupt) or "rpytools.signals" in modules


class Job:
    """One search or profile. The objective has `outputs` values, or residuals if that is 0, and
    gives its derivatives with them if it `is_paired`."""

    _exporter: Exporter  # from the start of `run`
    _state: pyde.Result  # from the first callback

    def __init__(self, space: RList, spelling: RList, outputs: int, is_paired: bool) -> None:
        self._space, self._spelling = space, spelling
        self._outputs, self._is_paired = outputs, is_paired
        self._points = Points(space)

    def state(self) -> RList:
        """What the callback is being called for."""
        return self._exporter.result(self._state)

    def _objective(self, given: RList, vectorized: bool | None) -> Any:
        if "command" in given:
            return given["command"]
        if "address" in given:
            return compiled(**given, writes=self._is_paired or not self._outputs)
        hook, outputs = Hook(**given), self._outputs
        if self._is_paired:
            return self._paired(self._in_r(hook))
        if not vectorized:
            return hook.native if outputs else self._in_r(hook)

        def values(points: Any) -> Floats:
            return hook(self._points.flatten(points), len(points) * outputs).reshape(-1, outputs)

        def residuals(points: Any) -> list[Floats]:
            counts, numbers = np.split(hook.all_values(self._points.flatten(points)), [len(points)])
            return np.split(numbers, np.cumsum(counts[:-1], dtype=int))

        return values if outputs else residuals

    def _as_rows(self, derivatives: Floats | float) -> Floats:
        return np.reshape(derivatives, (-1, sum(self._points.widths)))

    def _paired(self, call: Callable[[Any], Any]) -> Callable[[Any], tuple[Floats, Floats]]:
        def pair(x: Any) -> tuple[Floats, Floats]:
            numbers = call(x)
            values, derivatives = np.split(numbers[1:], [int(numbers[0])])
            return values, self._as_rows(derivatives)

        return pair

    def _jac(self, given: RList | None) -> Any:
        if not given:
            return self._is_paired or None
        if "address" in given:
            return compiled(**given, writes=True)
        call = self._in_r(Hook(**given))
        return lambda x: self._as_rows(call(x))

    def _constraint(self, type: str, given: RList) -> Any:
        if type == "linear":
            return _linear(**given, columns=len(self._points.widths))
        fun = compiled(**given) if "address" in given else self._in_r(Hook(**given))
        return {"type": "eq", "fun": fun} if type == "equal" else fun

    def _in_r(self, hook: Hook) -> Callable[[Any], Floats | float]:
        """pyde keeps a Python constraint on the calling thread, as R requires."""
        return lambda x: hook.all_values(
            x if isinstance(x, np.ndarray) else self._points.flatten([x])
        )

    def _callback(self, given: RList) -> Callable[[pyde.Result], bool]:
        hook = Hook(**given)

        def callback(state: pyde.Result) -> bool:
            self._state = state
            return bool(hook(np.zeros(1), 1)[0])

        return callback

    def _prepare_program(self, command: pyde.Command, args: list[Any], options: RList) -> None:
        """Only a template makes it safe for calls to overlap, and it needs the variables' names."""
        has_template = command.template is not None
        keys = self._spelling["names"] if has_template and self._space["labels"] else None
        self._points = Points(self._space, self._spelling["labels"], keys)
        options["args"] = args
        options.setdefault("workers", None if has_template else 1)
        if "x0" in options:
            options["x0"] = [self._points.start(point) for point in options["x0"]]

    def _solve(self, task: str, functions: RList, constraints: list[RList], options: RList) -> Any:
        if "command" in functions["fn"]:
            self._prepare_program(**functions["fn"], options=options)
        calls_r = any("scope" in given for given in (functions["fn"], functions["jac"]) if given)
        if calls_r:
            options["workers"] = 1
        # R code has no workers to keep busy, and a timing would spoil identical() for one seed.
        reports_busy = not calls_r or bool(options.get("asynchronous"))
        self._exporter = Exporter(self._points, self._space["labels"], reports_busy)
        if isinstance(options.get("record"), str):
            options["record"] = RecordPath(options["record"], self._space, self._spelling)
        if "callback" in functions:
            options["callback"] = self._callback(functions["callback"])
        if task == "profile":
            options["result"] = pickle.loads(options["result"])
        return getattr(pyde, task)(
            self._objective(functions["fn"], options.get("vectorized")),
            self._points.bounds,
            jac=self._jac(functions["jac"]),
            constraints=[self._constraint(**each) for each in constraints],
            **options,
        )

    def run(self, task: str, functions: RList, constraints: list[RList], options: RList) -> RList:
        """Raises nothing, since reticulate would drop the result that an exception carries."""
        outcome: RList = {"warnings": []}
        kind = "profile" if task == "profile" else "result"

        def keep(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
            outcome["warnings"].append(notice := in_r_terms(str(message)))
            if category is RuntimeWarning:  # R shows warnings only once the run is over
                print(f"pyde: {notice}", file=sys.stderr, flush=True)

        with warnings.catch_warnings():
            warnings.showwarning = keep
            try:
                found = self._solve(task, functions, constraints, dict(options))
            except BaseException as error:
                found = getattr(error, kind, None)
                outcome["x"] = self._points.as_bytes(getattr(error, "x", None))
                if isinstance(error, SystemExit):
                    outcome["exit_status"] = error.code
                elif _is_interrupt(error):
                    outcome["interrupted"] = True
                else:
                    outcome["error"] = in_r_terms(str(error))
        if found and kind == "profile":
            outcome[kind] = self._exporter.profile(found)
        elif found:
            outcome[kind] = dict(state=pickled(found)) | self._exporter.result(found)
        return outcome
