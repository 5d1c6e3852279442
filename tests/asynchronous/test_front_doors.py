"""The command and pyde.bio hand the keyword on."""

import json

import numpy as np
import pytest

import pyde
from pyde._cli import main
from pyde.bio import fit_formula, fold_protein

from ..bio.conftest import files, simulated  # noqa: F401
from ..deep.problems import as_json, awk_model, calls, write
from .helpers import RUN


def assert_was_asynchronous(path):
    assert pyde.Optimizer.load(path).ask_one() is None


@pytest.mark.parametrize("method", [[], ["--method=auto"]])
def test_a_problem_file(method, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    awk_model("print (a - 1)^2 + (b - 2)^2 + (c + 3)^2")
    path = write(settings={"max_threads": 3, "run": "gdeep;1;writelog;1"})
    flags = ["--asynchronous", "--max-evals=80", "--checkpoint=run", *method]
    assert as_json(capsys, "run", path, *flags)["nfev"] == len(calls()) == 80
    assert (tmp_path / "p.ini.log").read_text()
    assert_was_asynchronous("run")


@pytest.mark.parametrize("command", ["select-markers", "select-training-set"])
def test_genomic_selection(command, files, tmp_path, capsys):  # noqa: F811
    flags = ["--size=10", "--max-evals=200", "--workers=3", "--asynchronous", "--json"]
    flags += [f"--checkpoint={tmp_path / 'run'}", f"--output={tmp_path / 'out'}"]
    assert main([command, *map(str, files), *flags]) == 0
    assert json.loads(capsys.readouterr().out)
    assert_was_asynchronous(tmp_path / "run")


def test_a_formula(tmp_path):
    x = np.linspace(1, 2, 20)
    result = fit_formula(x, 3 * x, "x", folds=0, max_evals=400, checkpoint=tmp_path / "run", **RUN)
    assert result.predict([4]) == pytest.approx([12])
    assert_was_asynchronous(tmp_path / "run")


def test_a_protein(tmp_path):
    restraints = dict(residue1=[1], residue2=[8], distance=[12])
    result = fold_protein("AKAKAKAK", restraints, max_evals=500, checkpoint=tmp_path / "run", **RUN)
    assert np.isfinite(result.energy) and result.nfev <= 500
    assert_was_asynchronous(tmp_path / "run")
