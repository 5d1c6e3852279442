import pytest


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in an empty folder with a blank in its name."""
    path = tmp_path / "my problem"
    path.mkdir()
    monkeypatch.chdir(path)
    return path
