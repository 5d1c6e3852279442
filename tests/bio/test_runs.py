import numpy as np
import pytest

from pyde.bio._runs import Runs


@pytest.fixture
def started(tmp_path):
    runs = Runs(None, tmp_path / "job.ckpt")
    runs.claim(np.arange(6), "trait")
    for index in range(2):
        runs.options(index)["checkpoint"].touch()
    return runs


def test_a_resumed_job_keeps_its_seeds(started, tmp_path):
    again = Runs(None, tmp_path / "job.ckpt")
    again.claim(np.arange(6), "trait")
    assert [again.options(i) for i in range(3)] == [started.options(i) for i in range(3)]
    assert len({again.options(i)["seed"] for i in range(3)}) == 3


def test_the_checkpoints_of_another_job_are_refused(started, tmp_path):
    path = tmp_path / "job.ckpt"
    with pytest.raises(ValueError, match="other data"):
        Runs(None, path).claim(np.arange(6).reshape(2, 3), "trait")
    with pytest.raises(ValueError, match=f"the seed {started.seed}"):
        Runs(started.seed + 1, path).claim(np.arange(6), "trait")
    path.unlink()
    with pytest.raises(ValueError, match=r"delete job\.ckpt\.2"):
        Runs(None, path).claim("other")
    (tmp_path / "job.ckpt.2").unlink()
    Runs(None, path).claim("other")


def test_a_checkpoint_of_unknown_origin_is_refused(tmp_path):
    (tmp_path / "job.ckpt").touch()
    with pytest.raises(ValueError, match="whose it is"):
        Runs(1, tmp_path / "job.ckpt")
