from pathlib import Path

import pytest

from pyde.deep._log import Record, read_log


def line(tau, **free):
    record = Record(12.7, tau, 1, 2.5, 3.0, 4.125, 0, 10 * tau + 10, 2.5)
    return record.line(2, [0.5], free or {0: 1, 2: -1.5})


def test_a_line_has_deeps_fields():
    assert line(3) == (
        "wtime:1.200000e+01 tau:3 freeze:1 score:2.50 fmean:3.00 fmax:4.12 L:0 kounter:40 "
        "cost:2.50 target[0]:0.50 p[0]:1.00 p[2]:-1.50"
    )


def test_appended_runs_are_read_apart_and_other_lines_are_passed_over():
    lines = ["a banner", line(0), line(1), "", "my p.log " + line(0), line(1)[:-12]]
    Path("log").write_text("\n".join(lines))
    first, second = read_log("log")
    assert (first["kounter"].tolist(), first["p[2]"].tolist()) == ([10, 20], [-1.5, -1.5])
    assert second["tau"].tolist() == [0]


def test_another_file_is_refused():
    Path("log").write_text("time:12 cost:3\n")
    with pytest.raises(ValueError, match="log is not a log"):
        read_log("log")
