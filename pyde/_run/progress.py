"""Shows progress: a bar in a terminal or a notebook, and plain lines in a batch log."""

import math
import os
import sys
import time
import warnings
from contextlib import suppress
from typing import Any

from tqdm import TqdmWarning, tqdm

from .._core import Run

_BAR_SECONDS = 0.1
_FIRST_LINE_SECONDS = 5.0
_LONGEST_LINE_SECONDS = 600.0  # a run of days leaves a log of a few thousand lines at most


def _is_terminal() -> bool:
    """tqdm draws nothing on a terminal that reports no size, as a container's may."""
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns > 0
    except (AttributeError, OSError, ValueError):
        return False


def _open_bar() -> Any:
    """None where standard error is a log."""
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    if not (in_notebook or _is_terminal()):
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TqdmWarning)  # without ipywidgets, a text bar will do
        from tqdm.auto import tqdm as fitting_bar

    return fitting_bar(total=1.0, bar_format="{percentage:3.0f}%|{bar}| {desc}")


class Progress:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._start = time.monotonic()
        self._share_at_start = run.summary()["progress"]
        self._due = self._start
        self._bar = _open_bar()

    def update(self) -> None:
        if time.monotonic() >= self._due and not self._run.done:
            self._show()

    def close(self) -> None:
        self._show()
        if self._bar is not None:
            self._bar.close()

    def _show(self) -> None:
        summary, now = self._run.summary(), time.monotonic()
        elapsed, share = now - self._start, summary["progress"]
        left = 0.0 if self._run.done else math.inf
        if left and share > self._share_at_start:
            left = elapsed * (1 - share) / (share - self._share_at_start)
        clock = tqdm.format_interval
        text = f"{summary['evaluations']} evaluations, best {summary['value']:.8g}"
        text += f" (violation {summary['violation']:.3g})" * (summary["violation"] > 0)
        text += f", {clock(elapsed)} elapsed, {clock(left) if left < math.inf else '?'} left"
        if self._bar is None:
            with suppress(OSError):  # a full disk or a closed pipe is no reason to end the run
                print(f"pyde: {text}", file=sys.stderr, flush=True)
            self._due = now + min(max(_FIRST_LINE_SECONDS, elapsed / 10), _LONGEST_LINE_SECONDS)
        else:
            self._bar.n = 1.0 if self._run.done else share
            self._bar.set_description_str(text)
            self._due = now + _BAR_SECONDS
