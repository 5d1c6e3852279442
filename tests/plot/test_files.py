import numpy as np
import pytest

import pyde
from pyde import plot
from pyde._cli import main

LINE = "wtime:0 tau:{0} freeze:0 score:{1} fmean:9 fmax:12 L:0 kounter:{0}0 cost:{1} p[3]:{2}\n"


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "fit.log"
    path.write_text(LINE.format(1, 8, -4) + LINE.format(2, 5, 1))
    return path


def test_a_log_shows_its_costs_and_parameters(log):
    costs, parameters = plot.overview(log).axes
    assert costs.lines[0].get_xydata().tolist() == [[10, 8], [20, 5]]
    assert parameters.lines[0].get_ydata().tolist() == [-1, 0.25]
    assert parameters.lines[0].get_label() == "p[3] = 1"
    with pytest.raises(ValueError, match="a log does not record"):
        plot.spread(log)


def test_a_checkpoint_with_constraints_and_objects_is_drawn_and_left_alone(tmp_path):
    path = tmp_path / "run.pyde"
    bounds = dict(x=(0, 1), f=pyde.Choice([abs, round]))
    options = dict(constraints=lambda p: 0.2 - p["x"], max_evals=300, checkpoint=path)
    result = pyde.optimize(lambda p: p["f"](p["x"]), bounds, **options)
    before = path.read_bytes()
    drawn = plot.overview(path).axes[0].lines[0].get_ydata()
    assert np.array_equal(drawn, result.history["best"])
    assert path.read_bytes() == before


def test_the_command_writes_a_picture(log, capsys):
    assert main(["plot", str(log)]) == 0
    assert capsys.readouterr().out == f"{log}.png\n"
    assert log.with_name("fit.log.png").read_bytes().startswith(b"\x89PNG")
    picture = log.with_name("both.svg")
    assert main(["plot", str(log), str(log), "--repeats", "--minimum=4", "-o", str(picture)]) == 0
    assert "median of 2" in picture.read_text()
    assert "distance to 4" in picture.read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["absent"], "absent: No such file"),
        (["notes"], "is not a log"),
        (["cut"], "checkpoint"),
        (["fit.log", "-o", "fit.log"], "must end in"),
        (["fit.log", "-o", "nowhere/a.png"], "does not exist"),
    ],
)
def test_the_command_names_what_is_wrong_and_writes_nothing(words, cause, log, capsys, monkeypatch):
    monkeypatch.chdir(log.parent)
    log.with_name("notes").write_text("some notes\n")
    log.with_name("cut").write_bytes(b"PYDECKPT\x01")
    assert main(["plot", *words]) == 2
    assert cause in capsys.readouterr().err
    assert len(list(log.parent.iterdir())) == 3
