import ctypes
import signal
from pathlib import Path

import pytest

from .helpers import METHODS, Probe


@pytest.fixture(params=METHODS)
def method(request):
    return request.param


@pytest.fixture(scope="session")
def library_path(compile_c):
    return str(compile_c(Path(__file__).with_name("objectives.c").read_text()))


@pytest.fixture
def library(library_path):
    """Loaded afresh, so that no function has declared types."""
    return ctypes.CDLL(library_path)


@pytest.fixture
def probe(library_path):
    return Probe.of(library_path)


@pytest.fixture
def ctrl_c():
    """A job in the background starts with SIGINT ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
