import argparse
import json

import numpy as np
import pytest

from pyde._cli._flags import add_run_flags, print_json, run_options


def options(*words):
    parser = argparse.ArgumentParser()
    add_run_flags(parser)
    return run_options(parser.parse_args(words))


def test_only_given_flags_become_options():
    assert options() == {"progress": True}
    assert options("--min-popsize=64")["min_popsize"] == 64
    assert options("--max-evals=1e4", "--max-time=1.5h", "--seed=0", "--no-progress") == {
        "max_evals": 10_000,
        "max_time": 5400,
        "seed": 0,
        "progress": False,
    }


@pytest.mark.parametrize(
    "flag", ["--workers=0", "--max-evals=2.5", "--max-evals=inf", "--seed=-1", "--max-time=soon"]
)
def test_a_bad_value_is_refused_and_shown(flag, capsys):
    with pytest.raises(SystemExit):
        options(flag)
    assert repr(flag.split("=")[1]) in capsys.readouterr().err


def test_json_is_strict(capsys):
    print_json({"x": np.array([1.5, np.inf]), "n": np.int64(3), "fun": float("nan")})
    assert json.loads(capsys.readouterr().out) == {"x": [1.5, None], "n": 3, "fun": None}
