"""--noisy is for a problem file. The applications have exact objectives, and refuse it."""

import pytest

from pyde._cli import main
from pyde.bio import fold_protein

from .problems import as_json, awk_model, calls, write


@pytest.mark.parametrize("method", [[], ["--method=auto"]])
def test_a_noisy_run_reports_its_standard_error(method, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    awk_model("print (a - 1)^2 + (b - 2)^2 + (c + 3)^2")
    facts = as_json(capsys, "run", write(), "--noisy", "--max-evals=120", *method)
    assert facts["nfev"] == len(calls()) <= 120
    assert facts["fun_stderr"] == pytest.approx(0, abs=1e-9)


def test_an_application_refuses_it():
    with pytest.raises(TypeError, match="noisy is not an option"):
        fold_protein("AKAKAKAK", dict(residue1=[1], residue2=[8], distance=[12]), noisy=True)
    with pytest.raises(SystemExit):
        main(["select-markers", "a", "b", "--size=1", "--noisy"])
