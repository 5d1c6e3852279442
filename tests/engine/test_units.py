"""A value with a unit is refused or converted, and never stripped."""

import numpy as np
import pint
import pytest
from scipy.optimize import NonlinearConstraint

import pyde
import pyde.scipy

from .helpers import BOX, cone, fingerprint, never_called

units = pint.UnitRegistry()
KM = 0.5 * units.km


class Metres(float):
    unit = "m"


class MetreArray(np.ndarray):
    units = "m"


WITH_UNITS = {
    "pint": KM,
    "angle": 30 * units.degree,
    "level": units.Quantity(3, "dB"),
    "float": Metres(2),
    "array": np.array(2.0).view(MetreArray),
    "time": np.timedelta64(5, "ns"),
}


def tell(value):
    optimizer = pyde.Optimizer(BOX)
    optimizer.tell([1.0] * (len(optimizer.ask()) - 1) + [value])


def tell_one(value):
    optimizer = pyde.Optimizer(BOX, asynchronous=True)
    optimizer.tell_one(optimizer.ask_one().id, value)


def run(func=never_called, bounds=BOX, **options):
    return pyde.optimize(func, bounds, max_evals=50, seed=1, **options)


WAYS = {
    "return": lambda v: run(lambda x: v),
    "in a list": lambda v: run(lambda x: [v]),
    "threads": lambda v: run(lambda x: v, workers=2),
    "asynchronous": lambda v: run(lambda x: v, asynchronous=True),
    "asynchronous threads": lambda v: run(lambda x: v, asynchronous=True, workers=2),
    "penalty": lambda v: run(lambda x: (1, v), method="deep", penalty_ranks=[0.5]),
    "batch": lambda v: run(lambda X: [v] * len(X), vectorized=True),
    "lazy batch": lambda v: run(lambda X: (v for _ in X), vectorized=True),
    "tell": tell,
    "tell_one": tell_one,
    "constraint": lambda v: run(constraints=lambda x: v),
    "constraints": lambda v: run(constraints={"type": "eq", "fun": lambda x: (0, v)}),
    "limit": lambda v: run(constraints=NonlinearConstraint(cone, 0, v)),
    "pair": lambda v: run(bounds=[(0, 1), (None, v)]),
    "named pair": lambda v: run(bounds={"a": (0, v)}),
    "real": lambda v: run(bounds=pyde.Real(0, v)),
    "integer": lambda v: run(bounds=[pyde.Integer(0, v)]),
    "x0": lambda v: run(x0=[[0, 0, v]]),
    "named x0": lambda v: run(bounds={"a": (0, 9)}, x0={"a": v}),
    "target": lambda v: run(target=v),
    "max_time": lambda v: run(max_time=v),
    "scipy": lambda v: pyde.scipy.differential_evolution(lambda x: v, BOX),
    "scipy's constraint": lambda v: pyde.scipy.differential_evolution(
        cone, BOX, constraints=NonlinearConstraint(lambda x: v, 0, 1)
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_unit_is_refused(way):
    for value in WITH_UNITS.values():
        with pytest.raises(TypeError, match="has the unit"):
            WAYS[way](value)


def test_the_refusal_says_how_to_convert():
    with pytest.raises(TypeError, match=r'objective returned .*value\.m_as\("kilometer"\)'):
        run(lambda X: X[:, 0] * KM, vectorized=True)
    with pytest.raises(TypeError, match=r"bounds holds .*kilometer"):
        run(bounds=np.array(BOX) * KM)


def test_a_unit_is_refused_in_another_process():
    def length(x):
        return type("Metres", (float,), {"units": "m"})(x[0])

    with pytest.raises(TypeError, match="has the unit m"):
        run(length, executor="processes", workers=1)


def test_a_dimensionless_value_is_converted():
    ratio = units.km / units.m
    plain = run(lambda x: 1000 * cone(x), [(0, 1000)], x0=[500], constraints=lambda x: -1000)
    options = dict(x0=[0.5 * ratio], constraints=lambda x: -1 * ratio)
    converted = run(lambda x: cone(x) * ratio, [(0, 1 * ratio)], **options)
    assert fingerprint(converted) == fingerprint(plain)


def test_an_option_may_have_a_unit():
    result = run(lambda length: length.m_as("m"), pyde.Choice([KM, 1 * units.m]), x0=KM)
    assert result.fun == 1


def test_a_label_named_unit_is_no_unit():
    pandas = pytest.importorskip("pandas")
    assert run(cone, x0=pandas.Series([0, 0.25, 0.5], ["unit", "units", "c"])).fun == 0
    with pytest.raises(TypeError, match="has the unit"):
        run(lambda X: pandas.Series([KM] * len(X), dtype=object), vectorized=True)
