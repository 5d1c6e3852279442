"""Shows progress: a bar in a terminal or a notebook, and plain lines in a batch log."""

import math
import sys
import time
from typing import Any

from tqdm import tqdm

from ._core import Run

_BAR_SECONDS = 0.1
_FIRST_LINE_SECONDS = 5.0
_LONGEST_LINE_SECONDS = 600.0  # a run of days leaves a log of a few thousand lines at most


class Progress:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._start = time.monotonic()
        self._share_at_start = run.summary()["progress"]
        self._due = self._start
        self._bar: Any = None
        if "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()):
            from tqdm.auto import tqdm as fitting_bar

            self._bar = fitting_bar(total=1.0, bar_format="{percentage:3.0f}%|{bar}| {desc}")

    def update(self) -> None:
        if time.monotonic() >= self._due:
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
            print(f"pyde: {text}", file=sys.stderr, flush=True)
            self._due = now + min(max(_FIRST_LINE_SECONDS, elapsed / 10), _LONGEST_LINE_SECONDS)
        else:
            self._bar.n = 1.0 if self._run.done else share
            self._bar.set_description_str(text)
            self._due = now + _BAR_SECONDS
