"""The bounds and minima of the test functions."""

from collections.abc import Callable
from math import pi
from typing import NamedTuple


class Scalable(NamedTuple):
    """Every variable has the same range, and the same value at the minimum."""

    variables: int
    low: float
    high: float
    coordinate: float = 0.0
    minimum: Callable[[int], float] = lambda variables: 0.0
    fewest: int = 1


class FixedSize(NamedTuple):
    low: float | tuple[float, ...]
    high: float | tuple[float, ...]
    x: tuple[float, ...]
    minimum: float


SCALABLE = {
    "sphere": Scalable(30, -100, 100),
    "schwefel-2.22": Scalable(30, -10, 10),
    "schwefel-1.2": Scalable(30, -100, 100),
    "schwefel-2.21": Scalable(30, -100, 100),
    "rosenbrock": Scalable(30, -30, 30, 1, fewest=2),
    "step": Scalable(30, -100, 100),
    "noisy-quartic": Scalable(30, -1.28, 1.28),
    "schwefel-2.26": Scalable(30, -500, 500, 420.968746359982, lambda n: -418.9828872724337 * n),
    "rastrigin": Scalable(30, -5.12, 5.12),
    "ackley": Scalable(30, -32, 32),
    "griewank": Scalable(30, -600, 600),
    "penalized1": Scalable(30, -50, 50, -1),
    "penalized2": Scalable(30, -50, 50, 1),
    "cosine-mixture": Scalable(4, -1, 1, 0, lambda n: -n / 10),
    "exponential": Scalable(4, -1, 1, 0, lambda n: -1.0),
    "griewank200": Scalable(2, -100, 100),
    "rastrigin18": Scalable(2, -1, 1, 0, lambda n: -n),
    "sinusoidal": Scalable(4, 0, pi, 2 * pi / 3, lambda n: -3.5),
    "test2n": Scalable(4, -5, 5, -2.903534027771177, lambda n: -39.16616570377142 * n),
    "test30n": Scalable(4, -10, 10, 1, fewest=3),
}

FIXED_SIZE = {
    "bohachevsky1": FixedSize(-100, 100, (0, 0), 0),
    "bohachevsky2": FixedSize(-50, 50, (0, 0), 0),
    "branin": FixedSize((-5, 0), (10, 15), (pi, 2.275), 5 / (4 * pi)),
    "camel": FixedSize(-5, 5, (0.08984201, -0.7126564), -1.031628453489877),
    "easom": FixedSize(-100, 100, (pi, pi), -1),
    "foxholes": FixedSize(-65.536, 65.536, (-31.97833, -31.97833), 0.99800383779445),
    "goldstein-price": FixedSize(-2, 2, (0, -1), 3),
    "hansen": FixedSize(-10, 10, (-7.58989301, -7.70831374), -176.5417931367457),
    "hartman3": FixedSize(0, 1, (0.11461434, 0.55564885, 0.85254695), -3.862782147820755),
    "hartman6": FixedSize(
        0,
        1,
        (0.20168951, 0.15001069, 0.47687397, 0.27533243, 0.31165162, 0.65730053),
        -3.322368011415515,
    ),
    "kowalik": FixedSize(
        -5, 5, (0.19283345, 0.19083625, 0.1231173, 0.13576599), 3.07485987805606e-4
    ),
    "shekel5": FixedSize(0, 10, (4.0000372, 4.0001333, 4.0000372, 4.0001333), -10.15319967905823),
    "shekel7": FixedSize(0, 10, (4.0005729, 4.0006894, 3.9994897, 3.9996062), -10.40294056681866),
    "shekel10": FixedSize(0, 10, (4.0007465, 4.0005929, 3.9996634, 3.9995098), -10.53640981669205),
}

# The lowest known energy of a Lennard-Jones cluster, by its number of atoms.
CLUSTER_ENERGIES = {
    2: -1.0,
    3: -3.0,
    4: -6.0,
    5: -9.103852415708,
    6: -12.712062256809,
    7: -16.505384168012,
    8: -19.821489192155,
    9: -24.113360433647,
    10: -28.422531893438,
    11: -32.765970089979,
    12: -37.967599562364,
    13: -44.326801419534,
}

# f1 to f21, as Yao, Liu and Lin (1999) number them.
YAO = (
    *list(SCALABLE)[:13],
    *("foxholes", "kowalik", "camel", "branin", "goldstein-price"),
    *("hartman3", "hartman6", "shekel5"),
)
