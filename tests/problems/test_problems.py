import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy import cos, exp, pi, sin, sqrt

import pyde
from pyde import problems


def index(x):
    return np.arange(1, len(x) + 1)


def walls(x, edge):
    return np.sum(100 * np.maximum(abs(x) - edge, 0) ** 4)


def penalized1(x):
    y = 1 + (x + 1) / 4
    chain = np.sum((y[:-1] - 1) ** 2 * (1 + 10 * sin(pi * y[1:]) ** 2))
    return pi / len(x) * (10 * sin(pi * y[0]) ** 2 + chain + (y[-1] - 1) ** 2) + walls(x, 10)


def chain(x):
    return np.sum((x[:-1] - 1) ** 2 * (1 + sin(3 * pi * x[1:]) ** 2))


def end(x):
    return (x[-1] - 1) ** 2 * (1 + sin(2 * pi * x[-1]) ** 2)


def goldstein_price(x):
    a, b = x
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    inner = 18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2
    return first * (30 + (2 * a - 3 * b) ** 2 * inner)


def cluster(x):
    """The Lennard-Jones energy and its gradient."""
    atoms = x.reshape(-1, 3)
    apart = atoms[:, None] - atoms
    r2 = np.sum(apart**2, axis=2) + np.diag(np.full(len(atoms), np.inf))
    slope = 24 * r2**-4 - 48 * r2**-7
    return 2 * np.sum(r2**-6 - r2**-3), np.sum(slope[:, :, None] * apart, axis=1).ravel()


FORMULAS = {
    "f1": lambda x: x @ x,
    "f2": lambda x: abs(x).sum() + abs(x).prod(),
    "f3": lambda x: np.sum(x.cumsum() ** 2),
    "f4": lambda x: abs(x).max(),
    "f5": lambda x: np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2),
    "f6": lambda x: np.sum(np.floor(x + 0.5) ** 2),
    "f8": lambda x: -x @ sin(sqrt(abs(x))),
    "f9": lambda x: np.sum(x**2 - 10 * cos(2 * pi * x) + 10),
    "f10": lambda x: (
        -20 * exp(-0.2 * sqrt(np.mean(x**2))) - exp(np.mean(cos(2 * pi * x))) + 20 + np.e
    ),
    "f11": lambda x: x @ x / 4000 - cos(x / sqrt(index(x))).prod() + 1,
    "f12": penalized1,
    "f13": lambda x: 0.1 * (sin(3 * pi * x[0]) ** 2 + chain(x) + end(x)) + walls(x, 5),
    "f16": lambda x: np.polyval([1 / 3, 0, -2.1, 0, 4, x[1], 4 * x[1] ** 4 - 4 * x[1] ** 2], x[0]),
    "f18": goldstein_price,
    "bohachevsky1": lambda x: x**2 @ [1, 2] - cos([3 * pi, 4 * pi] * x) @ [0.3, 0.4] + 0.7,
    "bohachevsky2": lambda x: x**2 @ [1, 2] - 0.3 * cos([3 * pi, 4 * pi] * x).prod() + 0.3,
    "cosine-mixture": lambda x: x @ x - cos(5 * pi * x).sum() / 10,
    "easom": lambda x: -cos(x).prod() * exp(-np.sum((x - pi) ** 2)),
    "exponential": lambda x: -exp(-x @ x / 2),
    "griewank200": lambda x: 1 + x @ x / 200 - cos(x / sqrt(index(x))).prod(),
    "lennard-jones": lambda x: cluster(x)[0],
    "rastrigin18": lambda x: x @ x - cos(18 * x).sum(),
    "sinusoidal": lambda x: -(2.5 * sin(x - pi / 6).prod() + sin(5 * (x - pi / 6)).prod()),
    "test2n": lambda x: np.sum(x**4 - 16 * x**2 + 5 * x) / 2,
    "test30n": lambda x: 0.1 * sin(3 * pi * x[0]) ** 2 * chain(x[1:]) + end(x),
}

# The functions that are defined by tables of constants, with the minima in the literature.
PUBLISHED = {
    "f14": 0.998004,
    "f15": 0.000307486,
    "f17": 0.397887,
    "f19": -3.86278,
    "f20": -3.32237,
    "f21": -10.1532,
    "shekel7": -10.4029,
    "shekel10": -10.5364,
    "hansen": -176.542,
}

WITH_A_POINT = [name for name in problems.names() if name != "lennard-jones"]


def random_points(problem, count):
    return np.random.default_rng(1).uniform(*problem.bounds.T, (count, len(problem.bounds)))


@pytest.mark.parametrize("name", FORMULAS)
def test_values_follow_the_formula(name):
    problem = problems.get(name)
    points = random_points(problem, 20)
    for x in [*points, *points / 30]:
        assert problem.func(x) == pytest.approx(FORMULAS[name](x), rel=1e-11, abs=1e-13)


@pytest.mark.parametrize(("name", "minimum"), PUBLISHED.items())
def test_minimum_is_the_published_one(name, minimum):
    assert problems.get(name).minimum == pytest.approx(minimum, rel=5e-6)


@pytest.mark.parametrize("name", WITH_A_POINT)
def test_minimum_is_taken_at_x(name):
    problem = problems.get(name)
    assert np.all((problem.bounds[:, 0] <= problem.x) & (problem.x <= problem.bounds[:, 1]))
    assert problem.func(problem.x) == pytest.approx(problem.minimum, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("name", WITH_A_POINT)
def test_a_search_ends_at_the_minimum_and_not_below(name):
    try:
        problem = problems.get(name, variables=3)
    except ValueError:
        problem = problems.get(name)
    options = dict(method="de", popsize=100, F=0.6, max_generations=600, workers=1)
    found = min(pyde.optimize(problem.func, problem.bounds, seed=s, **options).fun for s in (1, 2))
    assert -1e-11 < found - problem.minimum < (1e-3 if name == "noisy-quartic" else 1e-9)


@pytest.mark.parametrize("atoms", range(2, 14))
def test_cluster_energy_is_the_best_of_many_descents(atoms):
    minimize = pytest.importorskip("scipy.optimize").minimize
    problem = problems.get("lennard-jones", variables=3 * atoms)
    options = dict(jac=True, method="L-BFGS-B", options=dict(ftol=1e-15, gtol=1e-8))
    for start in random_points(problem, 500):
        found = minimize(cluster, start / 2.2, **options)
        if found.fun < problem.minimum + 1e-9:
            break
    positions = found.x.reshape(-1, 3)
    centred = (positions - positions.mean(axis=0)).ravel()
    assert abs(centred).max() < problem.bounds.max()
    assert problem.func(centred) == pytest.approx(problem.minimum, abs=1e-9)


def test_atoms_in_one_place_repel_without_limit():
    assert problems.get("lennard-jones", variables=6).func(np.zeros(6)) == np.inf


def test_quartic_noise_is_uniform_and_a_function_of_x():
    problem = problems.get("f7", variables=5)
    points = random_points(problem, 2000)
    values = [problem.func(x) for x in points]
    assert values == [problem.func(x) for x in points]
    noise = np.sort(values - points**4 @ index(points[0]))
    assert abs(noise - np.linspace(0, 1, len(noise))).max() < 0.04


def test_a_problem_survives_pickling_into_another_process():
    problem = problems.get("f9", variables=2)
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).func([1, 2]))"
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, input=pickle.dumps(problem), capture_output=True, check=True)
    assert float(done.stdout) == 5


@pytest.mark.parametrize(
    ("name", "variables", "message"),
    [
        ("rastrigrin", None, "one of ackley"),
        (9, None, "f1 to f21"),
        ("f22", None, "f1 to f21"),
        ("branin", 3, "must be 2"),
        ("sphere", 0, "at least 1"),
        ("sphere", 2.5, "whole number"),
        ("rosenbrock", 1, "at least 2"),
        ("lennard-jones", 5, "three for each atom"),
        ("lennard-jones", 42, "2 to 13 atoms"),
    ],
)
def test_bad_requests_are_refused(name, variables, message):
    with pytest.raises(ValueError, match=message):
        problems.get(name, variables=variables)


@pytest.mark.parametrize(
    "name", [*PUBLISHED, "f16", "f18", "bohachevsky1", "bohachevsky2", "easom"]
)
def test_a_point_of_the_wrong_size_is_never_read(name):
    func = problems.get(name).func
    with pytest.raises(ValueError, match="must be a vector of"):
        func([0.5])
    assert np.isnan(pyde.Native(func)([0.5]))
