"""The promises, over random spaces, random combinations of parts and awkward objectives."""

import array
import ctypes
import math
import os
import zlib
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyde
from pyde import Choice, Integer, Permutation, Real, Subset

from .helpers import Recorder, bits, by_ask_and_tell, fingerprint, in_batches
from .test_options import NAMES


def ranges(numbers):
    return st.tuples(numbers, numbers).map(sorted)


@st.composite
def subsets(draw):
    n = draw(st.sampled_from([1, 2, 5, 12, 1000]))
    most = draw(st.integers(1, min(n, 12)))
    return Subset(n, size=draw(st.just(most) | st.tuples(st.integers(0, most), st.just(most))))


VARIABLES = st.one_of(
    ranges(st.floats(-10, 10) | st.floats(-1e150, 1e150)).map(lambda ends: Real(*ends)),
    ranges(st.floats(5e-324, 1e150)).map(lambda ends: Real(*ends, log=True)),
    ranges(st.integers(-5, 5) | st.integers(-(10**15), 10**15)).map(lambda ends: Integer(*ends)),
    st.integers(1, 5).map(lambda count: Choice(range(10, 10 + count))),
    subsets(),
    st.integers(1, 9).map(Permutation),
)
SPACES = st.lists(VARIABLES, min_size=1, max_size=6).map(lambda listed: dict(enumerate(listed)))


def named(part):
    return st.sampled_from(NAMES[part].split())


@st.composite
def combinations(draw, method, bounds):
    """Options that have a meaning together."""
    common = dict(maximize=st.booleans(), cache=st.booleans(), polish=st.booleans())
    always = dict(seed=st.integers(0, 2**64 - 1), max_evals=st.integers(1, 60) | st.just(500))
    optional = dict(**common, stop=named("stop"), max_generations=st.integers(0, 80))
    if method == "auto":
        optional["popsize"] = st.integers(4, 30)
    else:
        always["popsize"] = st.integers(6, 24)
        optional |= {part: named(part) for part in NAMES.keys() - {"method", "stop"}}
        optional |= dict(scatter_every=st.integers(0, 4), replace_every=st.integers(0, 4))
        optional |= dict(temperature=st.floats(0, 10), F=st.floats(0, 2), CR=st.floats(0, 1))
        optional |= dict(crossover_block=st.integers(1, 4))
    options = draw(st.fixed_dictionaries(always, optional=dict(sorted(optional.items()))))
    if options.get("adaptation") in ("ali", "random"):
        options.pop("F", None)
    if options.get("crossover") == "none":
        options = {name: options[name] for name in options.keys() - {"CR", "crossover_block"}}
    if options.get("updating") == "immediate":
        options |= dict(adaptation="fixed", scatter_every=0, temperature=0, cache=False)
        if options.get("strategy", "entropy") in ("entropy", "current-to-pbest1"):
            options["strategy"] = "best1"
        if any(isinstance(variable, Subset) for variable in bounds.values()):
            del options["updating"]
    return options | dict(method=method)


def is_value_of(variable, value):
    match variable:
        case Real(low, high):
            return type(value) is float and low <= value <= high
        case Integer(low, high):
            return type(value) is int and low <= value <= high
        case Choice(options):
            return value in options
        case Subset(n, size):
            least, most = size if isinstance(size, tuple) else (size, size)
            members = value.tolist()
            in_range = all(0 <= member < n for member in members)
            return least <= len(members) <= most and in_range and members == sorted(set(members))
        case Permutation(n):
            return sorted(value.tolist()) == list(range(n))


def key(x):
    numbers = []
    for value in x.values():
        numbers += [*value.tolist(), -1] if isinstance(value, np.ndarray) else [value + 0.0]
    return array.array("d", numbers)


def noise(x, salt=0):
    return zlib.crc32(key(x), salt) / 2**32


def smooth(x):
    return sum(math.asinh(number - 0.3 * j) ** 2 for j, number in enumerate(key(x)))


def extreme(x):
    values = [math.nan, math.inf, 1.7e308, -1.7e308, 5e-324, 0.0, -1.0, smooth(x)]
    return values[int(noise(x) * len(values))]


OBJECTIVES = {
    "smooth": smooth,
    "flat": lambda x: 0.0,
    "noise": noise,
    "holes": lambda x: math.nan if noise(x) < 0.4 else smooth(x),
    "seldom": lambda x: math.nan if noise(x) < 0.97 else -smooth(x),
    "extreme": extreme,
}
CONSTRAINTS = {
    "none": None,
    "half": lambda x: noise(x, 1) - 0.5,
    "never": lambda x: 1 + noise(x, 1),
}


@pytest.fixture(scope="module", params=NAMES["method"].split())
def preset(request):
    return request.param


@settings(max_examples=60)
@given(SPACES, st.sampled_from(list(OBJECTIVES)), st.sampled_from(list(CONSTRAINTS)), st.data())
def test_points_stay_in_the_space_the_budget_holds_and_the_best_wins(
    preset, bounds, objective, constraint, data
):
    options = data.draw(combinations(preset, bounds))
    recorder, limit = Recorder(OBJECTIVES[objective]), CONSTRAINTS[constraint]
    result = pyde.optimize(recorder, bounds, constraints=limit, **options)

    for x in (*recorder.points, *result.population):
        assert all(is_value_of(variable, x[name]) for name, variable in bounds.items()), x
    assert result.nfev == len(recorder.calls) <= options["max_evals"]
    assert result.nit <= options.get("max_generations", math.inf)
    assert result.nfail == np.isnan(recorder.values).sum()
    if options.get("cache"):
        assert len({key(x).tobytes() for x in recorder.points}) == result.nfev

    sign = -1 if options.get("maximize") else 1
    ranks = [
        (max(limit(x), 0) if limit else 0, sign * value)
        for x, value in recorder.calls
        if not math.isnan(value)
    ]
    assert bits(recorder.func(result.x)) == bits(result.fun)
    if ranks:
        assert (result.constraint_violation, sign * result.fun) == min(ranks)
    assert result.success == any(violation == 0 and value < math.inf for violation, value in ranks)


@settings(max_examples=20)
@given(SPACES, st.sampled_from(["smooth", "holes", "extreme"]), st.data())
def test_one_seed_gives_one_result(preset, bounds, objective, data):
    func, options = OBJECTIVES[objective], data.draw(combinations(preset, bounds))
    expected = fingerprint(pyde.optimize(func, bounds, **options))
    other_way = data.draw(st.sampled_from([by_ask_and_tell, in_batches]))
    with mock.patch.dict(os.environ, PYDE_INSTRUCTION_SET="baseline"):
        assert fingerprint(other_way(func, bounds, **options)) == expected


@settings(max_examples=30)
@given(SPACES, st.data())
def test_threads_and_instruction_sets_change_no_native_run(library_path, preset, bounds, data):
    func = ctypes.CDLL(library_path).x_n
    options = data.draw(combinations(preset, bounds)) | dict(max_evals=2500)
    expected = fingerprint(pyde.optimize(func, bounds, workers=1, **options))
    with mock.patch.dict(os.environ, PYDE_INSTRUCTION_SET="baseline"):
        assert fingerprint(pyde.optimize(func, bounds, workers=3, **options)) == expected
