import ctypes

import pytest

from .objectives import C_SOURCE, EXAMPLES, run_python


@pytest.fixture(scope="session")
def library_path(compile_c):
    return compile_c(C_SOURCE)


@pytest.fixture
def library(library_path):
    return ctypes.CDLL(str(library_path))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


@pytest.fixture(scope="session")
def example_output():
    """What the cluster examples must print: the result of their fit on one thread."""
    output = run_python("import model; model.fit(None)", cwd=EXAMPLES)
    assert float(output.split("fun:")[1].split()[0]) < 1
    return output
