"""The Python half of the R package.

Only lists, strings and bytes cross, because reticulate 1.28 converts no array of NumPy 2. Points
cross as a native objective sees them; R gives them their names, labels and one-based indices.
"""

import ctypes
import re
import traceback
import warnings
from types import SimpleNamespace

import numpy as np

import pyde

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_CALLER = ctypes.CFUNCTYPE(ctypes.c_int, _DOUBLES, ctypes.c_int, _DOUBLES, ctypes.c_void_p)
_GIL = [
    ctypes.cast(function, ctypes.c_void_p).value
    for function in (ctypes.pythonapi.PyGILState_Ensure, ctypes.pythonapi.PyGILState_Release)
]

_VARIABLES = {
    "real": lambda v: pyde.Real(v["low"], v["high"], v["log"]),
    "integer": lambda v: pyde.Integer(v["low"], v["high"]),
    "choice": lambda v: pyde.Choice(range(v["n"])),
    "subset": lambda v: pyde.Subset(v["n"], v["size"]),
    "permutation": lambda v: pyde.Permutation(v["n"]),
}


def describe():
    probe = pyde.optimize(lambda x: x[0] ** 2, [(-1, 1)], max_evals=20, seed=0)
    return dict(pyde=pyde.__version__, numpy=np.__version__, works=probe.success)


class Hook:
    """An R function, behind `call_hook` of src/hook.c."""

    def __init__(self, caller, scope):
        self._caller = _CALLER(int(caller, 16))
        self._data = (ctypes.c_void_p * 5)(int(scope, 16), *_GIL)  # the C struct `hook`
        self.native = pyde.Native(self._caller, data=self._data)

    def __call__(self, numbers, count):
        values = np.empty(count)
        x, into = numbers.ctypes.data_as(_DOUBLES), values.ctypes.data_as(_DOUBLES)
        if self._caller(x, numbers.size, into, self._data):
            raise RuntimeError("the R function did not return")
        return values

    def all_values(self, numbers):
        """Of a function that may return any number of them."""
        point = (ctypes.c_double * numbers.size).from_buffer(numbers)
        if self._caller(point, numbers.size, None, self._data):
            raise RuntimeError("the R function did not return")
        address, count = self._data[3:]
        if count == 1:
            return ctypes.c_double.from_address(address).value
        return np.frombuffer(bytearray(ctypes.string_at(address, 8 * count) if count else 0))


def _compiled(address, pointer=None, data=None):
    if data is not None:
        data = np.frombuffer(data, np.uint8).copy()  # NumPy aligns its own memory
    return pyde.Native(int(address, 16), data=int(pointer, 16) if pointer else data)


def _linear(matrix, lower, upper, columns):
    matrix, lower, upper = (np.frombuffer(numbers).copy() for numbers in (matrix, lower, upper))
    return SimpleNamespace(A=matrix.reshape(-1, columns), lb=lower, ub=upper)


def _from_one(message, labels=()):
    def variable(match):
        index = int(match[1])
        return (
            f"variable {labels[index]!r}" if labels and labels[index] else f"variable {index + 1}"
        )

    message = re.sub(r"variable (\d+) \(bounds\[\d+\]\)", variable, message)
    message = re.sub(r"(value|row) (\d+)(?= of constraints)", _counted_from_one, message)
    return re.sub(r"(constraint)s\[(\d+)\]", _counted_from_one, message)


def _counted_from_one(match):
    return f"{match[1]} {int(match[2]) + 1}"


def _is_interrupt(error):
    """reticulate's handler of Ctrl-C calls R, which the same Ctrl-C may interrupt in turn."""
    frames = traceback.walk_tb(error.__traceback__)
    modules = [frame.f_globals.get("__name__") for frame, _ in frames]
    return isinstance(error, KeyboardInterrupt) or "rpytools.signals" in modules


class Job:
    """One call of pyde_optimize."""

    def __init__(self, space):
        variables = [_VARIABLES[v["kind"]](v) for v in space["variables"]]
        self._widths, self._labels = space["widths"], space["labels"]
        self._bounds = (
            dict(zip(space["keys"], variables, strict=True)) if space["keys"] else variables
        )
        self._state = None
        self._reports_busy = False

    def _flatten(self, points):
        if isinstance(points, np.ndarray):
            return np.ascontiguousarray(points, dtype=float)
        rows = np.full((len(points), sum(self._widths)), -1.0)
        for row, point in zip(rows, points, strict=True):
            if isinstance(point, np.ndarray):
                row[:] = point
                continue
            start = 0
            values = point.values() if isinstance(point, dict) else point
            for value, width in zip(values, self._widths, strict=True):
                row[start : start + np.size(value)] = value
                start += width
        return rows

    def _bytes_of(self, point):
        return None if point is None else bytearray(self._flatten([point]))

    def _export(self, result):
        numbers = ("fun", "fun_stderr", "nfev", "nit", "nfail", "seed", "constraint_violation")
        return dict(
            {name: float(getattr(result, name)) for name in numbers},
            busy=result.busy if self._reports_busy else np.nan,
            success=result.success,
            stop=result.stop,
            message=_from_one(result.message, self._labels),
            x=self._bytes_of(result.x),
            penalties=bytearray(result.penalties),
            population=bytearray(self._flatten(result.population)),
            population_values=bytearray(result.population_values),
            history={name: bytearray(c.astype(float)) for name, c in result.history.items()},
        )

    def state(self):
        """What the callback is being called for."""
        return self._export(self._state)

    def _objective(self, given, options):
        if "address" in given:
            return _compiled(**given)
        hook = Hook(**given)
        if not options.get("vectorized"):
            options["workers"] = 1
            return hook.native
        outputs = 1 + np.size(options.get("penalty_ranks", ()))
        return lambda points: hook(self._flatten(points), len(points) * outputs).reshape(
            -1, outputs
        )

    def _constraint(self, type, given):
        if type == "linear":
            return _linear(**given, columns=len(self._widths))
        fun = _compiled(**given) if "address" in given else self._in_r(Hook(**given))
        return {"type": "eq", "fun": fun} if type == "equal" else fun

    def _in_r(self, hook):
        """pyde keeps a Python constraint on the calling thread, as R requires."""
        return lambda x: hook.all_values(x if isinstance(x, np.ndarray) else self._flatten([x]))

    def _callback(self, given):
        hook = Hook(**given)

        def callback(state):
            self._state = state
            return hook(np.zeros(1), 1)[0]

        return callback

    def _optimize(self, objective, constraints, callback, options):
        func = self._objective(objective, options)
        threaded = "address" in objective
        # R code has no workers to keep busy, and a timing would spoil identical() for one seed.
        self._reports_busy = threaded or bool(options.get("asynchronous"))
        return pyde.optimize(
            func,
            self._bounds,
            constraints=[self._constraint(**each) for each in constraints],
            callback=callback and self._callback(callback),
            **options,
        )

    def run(self, objective, constraints, callback, options):
        """Raises nothing, since reticulate would drop the result that an exception carries."""
        outcome = {}
        with warnings.catch_warnings(record=True) as notices:
            try:
                result = self._optimize(objective, constraints, callback, dict(options))
            except BaseException as error:
                result = getattr(error, "result", None)
                outcome["x"] = self._bytes_of(getattr(error, "x", None))
                if isinstance(error, SystemExit):
                    outcome["exit_status"] = error.code
                elif _is_interrupt(error):
                    outcome["interrupted"] = True
                else:
                    outcome["error"] = _from_one(str(error))
        outcome["warnings"] = [str(notice.message) for notice in notices]
        outcome["result"] = result and self._export(result)
        return outcome
