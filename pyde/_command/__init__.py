"""An outside program as the objective."""

import math
import os
import shlex
import threading
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from time import monotonic
from typing import Any, Literal

import numpy as np

from .._evaluate.managed import CANNOT_START, ManagedObjective
from .._numbers import as_count
from .._problem.space import MixedSpace, Space
from .._system import r
from .._system.notices import warn
from . import _kept, _residuals, _values
from ._calls import ProgramCalls
from ._failures import decode
from ._job import JobWatch
from ._keywords import check_keywords
from ._process import Limits
from ._workplace import Workplace, optional_path

__all__ = ["Command"]

# A program that works on a twentieth of the box fails this often in one run of 10^11.
_HOPELESS_CALLS = 500
_QUIET_SECONDS = 10.0


class Command(ProgramCalls, ManagedObjective):
    """An outside program as the objective of a search or a fit. No shell is involved.

    A call that fails gives NaN, and `last_failure` then describes it.

    Parameters
    ----------
    argv
        The program and its fixed arguments: a list, or a string with a shell's quotes.
    mode
        "arguments" appends the values to `argv`; those of a dict of variables go where `argv`
        has `{name}`. "file" writes them to a temporary file, whose path replaces `{file}` or is
        appended. "pipe" keeps the program alive, sends it a line per point and reads a line.
    template
        A folder, in a fresh copy of which each call runs. In its files named `*.tpl`, `{name}` of
        a variable is filled in, and the suffix is dropped.
    result_file
        The file that the answer is read from, in place of standard output.
    retries
        How many more times a failed call is tried.
    format
        `format(x, *args)` gives the words to append, or the text of the file or the request.
    parse
        `parse(output)` gives the value. ValueError, LookupError or FileNotFoundError fails the
        call. By default the last line must be the number, and a fit's residuals are the numbers
        after the last line of text.
    timeout
        Seconds after which a call fails, and the program and its children are ended.
    max_output
        Bytes of standard output after which the same happens.
    check
        Whether an exit status other than 0 fails the call. Death by a signal always does.
    cwd, env
        The program's folder, where relative paths start, and variables to add to its environment.
    suffix
        The end of the temporary file's name.
    startup, marker
        For "pipe": a first request, whose reply is dropped; and the text that ends the last line
        of a reply that has several.
    """

    _run_timeout = math.inf

    def __init__(
        self,
        argv: str | os.PathLike[str] | Sequence[str | os.PathLike[str] | float],
        *,
        mode: Literal["arguments", "file", "pipe"] = "arguments",
        template: str | os.PathLike[str] | None = None,
        result_file: str | os.PathLike[str] | None = None,
        retries: int = 0,
        format: Callable[..., str | Sequence[str]] | None = None,
        parse: Callable[[str], Any] | None = None,
        timeout: float | None = None,
        max_output: int = 1 << 24,
        check: bool = True,
        cwd: str | os.PathLike[str] | None = None,
        env: Mapping[str, object] | None = None,
        suffix: str = "",
        startup: str | None = None,
        marker: str | None = None,
    ) -> None:
        timeout = math.inf if timeout is None else timeout
        check_keywords(locals())
        self._argv = _values.split_command(argv)
        self._mode = mode
        self._format = format and r.adapt(format)
        self._parse = r.adapt(parse) if parse else _values.last_line_numbers
        self._timeout, self._max_output, self._check = timeout, max_output, check
        self._cwd = None if cwd == "" else optional_path("cwd", cwd)
        self._env = {name: str(value) for name, value in (env or {}).items()}
        if mode == "pipe":
            # Otherwise a Python program that forgets to flush would hang the run.
            self._env.setdefault("PYTHONUNBUFFERED", "1")
        self._suffix, self._startup = suffix, startup
        self._last_line = _kept.line_ending_in(marker.strip()) if marker else None
        self._retries = as_count("retries", retries, 0)
        needs_names = mode == "arguments" and format is None
        self._place = Workplace(self._argv, self._cwd, template, result_file, needs_names)
        self.last_failure = None
        self._reset()

    def _reset(self) -> None:
        timeout = min(self._timeout, self._run_timeout)
        self._limits = Limits(timeout, self._max_output, threading.Event())
        self._idle = []
        self._job = JobWatch(self._limits.aborted)
        # A copy on an executor's worker is never closed, only dropped.
        weakref.finalize(self, _kept.dismiss, self._idle)
        weakref.finalize(self, self._job.close)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_limits": None, "_idle": None, "_job": None, "last_failure": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_place" not in state:  # pickled by an earlier release
            self._place = Workplace(self._argv, self._cwd, None, None, False)
        self._reset()

    def __repr__(self) -> str:
        return f"Command({self._argv!r}, mode={self._mode!r})"

    @property
    def template(self) -> str | None:
        """The folder that each call gets a copy of."""
        return self._place.source

    def __enter__(self) -> "Command":
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def __call__(self, x: Any, /, *args: Any) -> Any:
        return self._call(self._parse, x, *args)

    def _for_residuals(self, count: int) -> Callable[..., Any]:
        if self._parse is not _values.last_line_numbers:
            return self
        return partial(self._call, partial(self._parse_residuals, count))

    def _parse_residuals(self, count: int, output: str) -> Any:
        if self._last_line:
            output = decode(self._last_line.sub(b"", output.encode()))
        elif self._mode == "pipe" and (line := _residuals.read_line(output)):
            # The rest of a longer reply may be slow to come, and so pass for the next ones.
            is_lone = len(line.numbers) == 1 and count != 1 and math.isfinite(line.numbers[0])
            if is_lone or line.place > 1:
                raise RuntimeError(
                    f"{shlex.join(self._argv)} answered with the line {output.strip()[:200]!r}. "
                    "Print all residuals on one line, or give a marker that ends the reply; if "
                    "there is only one, give residual_count=1."
                )
        return np.array(_residuals.last_residuals(output, count))

    def _check_pairs(self) -> None:
        if self._parse is _values.last_line_numbers:
            raise ValueError(
                "with jac=True, a Command needs a parse function that returns the value or the "
                "residuals, and the derivatives, as a pair"
            )

    def _open(self, space: Space, own_files: Iterable[str] = ()) -> None:
        variables = None
        if isinstance(space, MixedSpace) and space.form == "dict":
            variables = dict(zip(space.names, space.variables, strict=True))
        self._place.open(variables, own_files)
        self.last_failure, self._opened_at = None, monotonic()

    def _takes_turns(self) -> bool:
        return bool(self._place.result_file and not self._place.source)

    def _shared_folder(self) -> str | None:
        return None if self._place.source else self._cwd or os.curdir

    def _limit_time(self, seconds: float) -> None:
        self._run_timeout = seconds
        self._limits = self._limits._replace(timeout=min(self._timeout, seconds))

    def _abort(self) -> None:
        self._limits.aborted.set()

    def _close(self) -> None:
        _kept.dismiss(self._idle)
        self._job.close()
        self._place.close()
        self._limits.aborted.clear()
        self._limit_time(math.inf)
        self._opened_at = None

    def _failure(self, calls: int, is_over: bool, advice: str) -> Exception | None:
        last = self.last_failure or f"{shlex.join(self._argv)} gave no usable value"
        if last.startswith(f"the program {CANNOT_START}"):
            return RuntimeError(f"Every call of the first population failed. In the last, {last}")
        text = f"All {calls} calls have failed, from the first population on. In the last, {last}"
        text = f"{text}\n{advice}".rstrip()
        if is_over or calls >= _HOPELESS_CALLS:
            return RuntimeError(text)
        if self._opened_at is not None and monotonic() > self._opened_at + _QUIET_SECONDS:
            self._opened_at = math.inf
            warn(f"The search goes on. {text}", RuntimeWarning)
        return None
