import ctypes
import gc
import importlib
import itertools
import subprocess
import sys
import sysconfig
import weakref
from ctypes import c_double, c_float, c_int, c_void_p

import cffi
import numpy as np
import pytest
from scipy import LowLevelCallable

import pyde

from .helpers import BOX, DOUBLES, WITH_STATUS, X_N, cone, fingerprint

OPTIONS = dict(max_evals=400, seed=1)
SIGNATURES = {
    "x_n": (c_double, DOUBLES, c_int),
    "x_n_data": (c_double, DOUBLES, c_int, c_void_p),
    "n_x": (c_double, c_int, DOUBLES),
    "n_x_data": (c_double, c_int, DOUBLES, c_void_p),
    "with_status": (c_int, DOUBLES, c_int, DOUBLES, c_void_p),
}
WITH_DATA = ["x_n_data", "n_x_data", "with_status"]
HEADER = """
double x_n(const double *x, int n);
double x_n_data(const double *x, int n, void *data);
double n_x(int n, double *x);
double n_x_data(int n, double *x, void *data);
int with_status(const double *x, int n, double *value, void *data);
"""
CYTHON = """
cdef api double absolute(const double *x, int n) noexcept nogil:
    if x[0] < 0:
        raise ValueError("negative")
    return x[0] + 1
"""
ffi = cffi.FFI()
ffi.cdef(HEADER)


def assert_is_cone(func, offset=0.0):
    expected = fingerprint(pyde.optimize(lambda x: cone(x) + offset, BOX, **OPTIONS))
    assert fingerprint(pyde.optimize(func, BOX, **OPTIONS)) == expected


def declared(library, name):
    func = library[name]
    func.restype, *func.argtypes = SIGNATURES[name]
    return func


def extension(source, monkeypatch):
    """Compiles and imports the Python module in a C file."""
    include, target = sysconfig.get_paths()["include"], source.with_suffix(".so")
    loose = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
    subprocess.run(["cc", "-shared", "-fPIC", "-I", include, "-o", target, source, *loose], check=1)
    monkeypatch.syspath_prepend(source.parent)
    return importlib.import_module(source.stem)


@pytest.fixture(params=["ctypes", "cffi", "scipy-ctypes", "scipy-cffi"])
def wrapped(request, library):
    def wrap(name):
        if request.param.endswith("ctypes"):
            func = declared(library, name)
        else:
            func = getattr(ffi.dlopen(library._name), name)
        return LowLevelCallable(func) if request.param.startswith("scipy") else func

    return wrap


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_signature_through_every_wrapper(wrapped, name):
    assert_is_cone(wrapped(name))


@pytest.mark.parametrize("name", WITH_DATA)
def test_data_reaches_every_signature_that_takes_it(wrapped, name):
    assert_is_cone(pyde.Native(wrapped(name), data=np.array([8.0])), offset=8)


def test_an_undeclared_function_and_a_bare_address_take_data_last(library):
    address = ctypes.cast(library.x_n_data, c_void_p).value
    assert_is_cone(library.x_n_data)
    assert_is_cone(library.x_n)
    assert_is_cone(pyde.Native(library.x_n_data, data=np.array([8.0])), offset=8)
    assert_is_cone(pyde.Native(address, data=np.array([8.0])), offset=8)


def test_an_ndpointer_counts_as_a_pointer_to_doubles(library):
    library.x_n.restype = c_double
    library.x_n.argtypes = [np.ctypeslib.ndpointer(np.float64), c_int]
    assert_is_cone(library.x_n)


def test_a_low_level_callable_brings_its_data(library):
    offset = c_double(8)
    pointer = ctypes.cast(ctypes.pointer(offset), c_void_p)
    assert_is_cone(LowLevelCallable(declared(library, "n_x_data"), pointer), offset=8)


def test_a_module_that_cffi_compiled(tmp_path, monkeypatch):
    builder = cffi.FFI()
    builder.cdef("double first(const double *x, int n);")
    builder.set_source("by_cffi", "double first(const double *x, int n) { return x[0] + n; }")
    builder.emit_c_code(str(tmp_path / "by_cffi.c"))
    result = pyde.optimize(extension(tmp_path / "by_cffi.c", monkeypatch).lib.first, BOX, **OPTIONS)
    assert result.fun == result.x[0] + 3


def test_a_cython_capsule_and_its_exception(tmp_path, monkeypatch):
    pytest.importorskip("Cython")
    (tmp_path / "by_cython.pyx").write_text(CYTHON)
    subprocess.run([sys.executable, "-m", "cython", "-3", tmp_path / "by_cython.pyx"], check=True)
    module = extension(tmp_path / "by_cython.c", monkeypatch)
    for func in (module.__pyx_capi__["absolute"], LowLevelCallable.from_cython(module, "absolute")):
        assert pyde.optimize(func, [(2, 2)]).fun == 3
        with pytest.raises(ValueError, match="negative"):
            pyde.optimize(func, BOX, **OPTIONS)


def test_numba_functions_and_their_exceptions():
    numba = pytest.importorskip("numba")
    types = numba.types

    @numba.cfunc(types.double(types.CPointer(types.double), types.intc))
    def root(x, n):
        if x[0] < 0:
            raise ValueError("negative")
        return 1 + np.sqrt(x[0])

    assert pyde.optimize(root, [(4, 9)], seed=1).fun == pytest.approx(3)
    for workers in (1, 4):
        with pytest.raises(ValueError, match="negative") as caught:
            pyde.optimize(root, BOX, x0=[[1, 0, 0]] * 4, workers=workers, **OPTIONS)
        assert caught.value.x[0] < 0
        assert not caught.value.result.fun < 1


class Offset(ctypes.Structure):
    _fields_ = (("value", c_double),)


@pytest.mark.parametrize(
    "data",
    [
        *(c_double(8), (c_double * 1)(8), ctypes.pointer(c_double(8)), ctypes.byref(c_double(8))),
        *(Offset(8), ffi.new("double[]", [8]), np.float64(8).tobytes(), np.full((2, 2), 8.0)),
    ],
    ids=lambda data: type(data).__name__,
)
def test_every_form_of_data(library, data):
    assert pyde.Native(library.x_n_data, data=data)([1, 0.25]) == 9


def test_data_may_be_an_address(library):
    offset = np.array([8.0])
    assert pyde.Native(library.x_n_data, data=offset.ctypes.data)([1]) == 9


@pytest.mark.parametrize(
    "data", [np.ones(4)[::2], np.array([None]), [1.0], "text", 2.0, 2.5, True, -1], ids=repr
)
def test_data_with_no_plain_address_is_refused(library, data):
    with pytest.raises((TypeError, ValueError), match="data"):
        pyde.Native(library.x_n_data, data=data)


@pytest.mark.parametrize(
    "types",
    [
        (c_float, DOUBLES, c_int),
        (c_int, DOUBLES, c_int),
        (c_double, DOUBLES, ctypes.c_int64),
        (c_double, ctypes.POINTER(c_float), c_int),
        (c_double, c_double),
        (None, DOUBLES, c_int),
        (c_double,),
    ],
)
def test_another_signature_is_refused_with_the_allowed_ones(types):
    with pytest.raises(TypeError, match="is declared as") as caught:
        pyde.optimize(ctypes.CFUNCTYPE(*types)(lambda *_: 0), BOX)
    for line in HEADER.strip().splitlines():
        assert line[line.index("(") : -1] in str(caught.value)


def test_other_misuses_are_refused(library):
    with pytest.raises(TypeError, match=r"declared as float\(\*\)\(double \*, int\)"):
        pyde.optimize(ffi.callback("float(double *, int)", lambda x, n: 0), BOX)
    with pytest.raises(TypeError, match="Native takes"):
        pyde.Native(cone)
    with pytest.raises(ValueError, match="null pointer"):
        pyde.optimize(X_N(), BOX)
    with pytest.raises(ValueError, match="no argument for it"):
        pyde.Native(declared(library, "x_n"), data=np.ones(1))
    with pytest.raises(ValueError, match=r"args .*data="):
        pyde.optimize(library.x_n, BOX, args=(1,))
    with pytest.raises(ValueError, match="vectorized"):
        pyde.optimize(library.x_n, BOX, vectorized=True)
    with pytest.raises(ValueError, match="must be a vector"):
        pyde.Native(library.x_n)([[1, 2]])


def test_a_function_that_writes_to_its_point_does_no_harm(library):
    assert_is_cone(library.scribbler)
    x = np.ones(2)
    assert pyde.Native(library.scribbler)(x) == 1.75 and x.tolist() == [1, 1]


def test_a_temporary_function_and_its_data_are_kept_alive():
    prototype = ctypes.CFUNCTYPE(*SIGNATURES["x_n_data"])
    func = prototype(lambda x, n, data: cone(x[:n]) + ctypes.cast(data, DOUBLES)[0])
    data = np.full(10**5, 8.0)
    native, references = pyde.Native(func, data=data), [weakref.ref(func), weakref.ref(data)]
    del func, data
    gc.collect()
    assert all(reference() is not None for reference in references)
    assert_is_cone(native, offset=8)
    del native
    gc.collect()
    assert all(reference() is None for reference in references)


@pytest.mark.parametrize("workers", [1, 4])
def test_a_status_ends_the_run_and_its_value_is_not_used(probe, workers):
    probe.fail_at, probe.microseconds = 9, 20_000
    with pytest.raises(RuntimeError, match="returned status 7") as caught:
        pyde.optimize(probe.func, BOX, method="de", popsize=100, workers=workers, seed=1)
    result = caught.value.result
    assert 9 <= probe.calls < 9 + 2 * workers
    assert (result.nfev, result.fun) == (probe.calls - 1, cone(result.x))
    assert caught.value.x.shape == (3,)


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize(
    "wrap", [X_N, ffi.callback("double(double *, int)")], ids=["ctypes", "cffi"]
)
def test_an_exception_behind_a_function_pointer_arrives_and_its_garbage_never_wins(wrap, workers):
    numbers, hook = itertools.count(1), sys.unraisablehook

    def objective(x, n):
        if next(numbers) == 20:
            raise KeyError(x[0])
        return 100 + cone(x[0:n])

    with pytest.raises(KeyError) as caught:
        pyde.optimize(wrap(objective), BOX, workers=workers, seed=1)
    assert caught.value.x[0] == caught.value.args[0]
    assert caught.value.result.population_values.min() >= caught.value.result.fun >= 100
    assert sys.unraisablehook is hook


def test_a_wrapped_function_that_returns_no_number_is_an_error():
    with pytest.raises(TypeError):
        pyde.optimize(X_N(lambda x, n: None), BOX)
    with pytest.raises(ZeroDivisionError):
        pyde.Native(X_N(lambda x, n: 1 / 0))([1])


def test_a_status_function_that_writes_no_value_has_failed():
    assert pyde.optimize(WITH_STATUS(lambda *_: 0), BOX, max_evals=5).nfail == 5


def test_other_code_s_swallowed_exceptions_are_reported_as_ever(library, monkeypatch):
    reports, unrelated = [], ctypes.CFUNCTYPE(None)(lambda: 1 / 0)
    monkeypatch.setattr(sys, "unraisablehook", reports.append)
    options = dict(method="de", max_generations=3, callback=lambda state: unrelated())
    assert pyde.optimize(library.x_n, BOX, **options).success
    assert [report.exc_type for report in reports] == [ZeroDivisionError] * 3


@pytest.mark.parametrize("workers", [1, 2, 7])
def test_workers_is_the_number_of_calls_at_a_time(probe, workers):
    probe.microseconds = 10_000
    size = 8 * workers
    pyde.optimize(probe.func, BOX, method="de", popsize=size, max_evals=size, workers=workers)
    assert probe.most_in_flight == workers
    assert (probe.foreign_calls > 0) == (workers > 1)


def test_an_exception_that_cffi_s_onerror_handles_gives_the_error_value():
    quiet = dict(python_callable=lambda x, n: 1 / 0, onerror=lambda *_: None)
    assert pyde.optimize(ffi.callback("double(double *, int)", **quiet), [(0, 0)]).fun == 0
    with_nan = ffi.callback("double(double *, int)", error=np.nan, **quiet)
    assert pyde.optimize(with_nan, BOX, max_evals=5).nfail == 5
