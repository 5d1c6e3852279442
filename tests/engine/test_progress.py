import contextlib
import io
import os
import re
import sys
import types

import pytest

import pyde
from pyde._run import progress

from .helpers import BOX, cone, fingerprint, run_python

SOURCE = "import pyde; pyde.optimize(lambda x: 1.5, [(0, 1)], max_evals=900, progress=True);"
FINAL = "900 evaluations, best 1.5, "


class Log(io.StringIO):
    flushed = ""

    def flush(self):
        self.flushed = self.getvalue()


def log_of(monkeypatch, seconds_per_call, **options):
    """The lines of a run of 10 individuals, on a clock that only the objective moves."""
    calls, log = [], Log()
    clock = types.SimpleNamespace(monotonic=lambda: seconds_per_call * len(calls))
    monkeypatch.setattr(progress, "time", clock)
    monkeypatch.setattr(sys, "stderr", log)

    def objective(x):
        assert log.flushed == log.getvalue()
        calls.append(x)
        return -len(calls)

    pyde.optimize(objective, BOX, method="de", popsize=10, progress=True, **options)
    return log.flushed.splitlines()


def test_a_log_gets_plain_flushed_lines_with_the_time_left(monkeypatch):
    assert log_of(monkeypatch, 6, max_evals=30) == [
        "pyde: 10 evaluations, best -10, 01:00 elapsed, 02:00 left",
        "pyde: 20 evaluations, best -20, 02:00 elapsed, 01:00 left",
        "pyde: 30 evaluations, best -30, 03:00 elapsed, 00:00 left",
    ]


def test_a_day_s_log_is_short_and_never_silent_for_long(monkeypatch):
    lines = log_of(monkeypatch, 8, max_evals=10_800)
    assert 24 * 5 < len(lines) < 24 * 8


def test_a_violation_is_shown(monkeypatch):
    assert "(violation 2.5)" in log_of(monkeypatch, 1, max_evals=10, constraints=lambda x: 2.5)[-1]


def test_progress_is_off_by_default_and_changes_no_result(library, capfd):
    quiet = pyde.optimize(cone, BOX, max_evals=900, seed=1)
    assert capfd.readouterr() == ("", "")
    shown = pyde.optimize(library.x_n, BOX, max_evals=900, seed=1, progress=True)
    out, err = capfd.readouterr()
    assert out == "" and f"900 evaluations, best {shown.fun:.8g}" in err
    assert fingerprint(shown) == fingerprint(quiet)


def test_a_log_that_cannot_be_written_does_not_end_the_run(monkeypatch):
    def write(text):
        raise BrokenPipeError

    for stream in (types.SimpleNamespace(write=write), None):
        monkeypatch.setattr(sys, "stderr", stream)
        assert pyde.optimize(cone, BOX, max_evals=900, progress=True).nfev == 900


def on_a_terminal(rows, columns):
    termios = pytest.importorskip("termios")
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (rows, columns))
    assert run_python(SOURCE, stderr=terminal).returncode == 0
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError), open(screen, "rb", buffering=0) as reader:
        while chunk := reader.read(4096):
            shown += chunk
    return shown.decode()


def test_a_terminal_gets_one_line_that_is_redrawn():
    shown = on_a_terminal(24, 80)
    assert shown.count("\n") == 1
    last = shown.rstrip().split("\r")[-1]
    assert re.fullmatch(rf"100%\|.+\| {FINAL}[\d:]+ elapsed, 00:00 left", last)


def test_a_terminal_of_no_size_gets_plain_lines():
    assert f"pyde: {FINAL}" in on_a_terminal(0, 0)


def test_a_notebook_gets_a_bar_with_or_without_widgets(tmp_path, monkeypatch):
    pytest.importorskip("ipykernel")
    pytest.importorskip("ipywidgets")
    from jupyter_client import KernelManager

    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", os.path.dirname(os.path.dirname(pyde.__file__)))
    manager = KernelManager(transport="ipc", connection_file=str(tmp_path / "kernel.json"))
    manager.start_kernel()
    client = manager.client()

    def messages_of(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=200)
        assert reply["content"]["status"] == "ok"
        shown = [each for each in messages if each["msg_type"] != "execute_input"]
        return str([each["content"] for each in shown]).replace("\\u2007", " ")

    try:
        client.start_channels()
        client.wait_for_ready(timeout=200)
        plain = messages_of(f"import sys; sys.modules['ipywidgets'] = None; {SOURCE}")
        forget = "[sys.modules.pop(n) for n in [*sys.modules] if n.startswith(('tqdm.', 'ipyw'))]"
        widget = messages_of(f"{forget}; {SOURCE}")
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert "100%|" in plain and FINAL in plain and "Warning" not in plain
    assert "FloatProgressModel" in widget and FINAL in widget
