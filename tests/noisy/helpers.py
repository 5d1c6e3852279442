"""A simulator whose true values are known."""

import numpy as np

BOX = [(-5, 5)] * 4


def sphere(x):
    return np.sum((np.asarray(x) - 1) ** 2, axis=-1)


def added(values, random):
    return values + random.standard_normal(np.shape(values))


def multiplied(values, random):
    return values * (1 + 0.3 * random.standard_normal(np.shape(values)))


class Simulator:
    """Takes a point or a batch, and keeps every call."""

    def __init__(self, truth=sphere, noise=added, seed=0):
        self.truth, self.noise, self.random = truth, noise, np.random.default_rng(seed)
        self.points, self.draws = [], []

    def __call__(self, x):
        draws = self.noise(self.truth(x), self.random)
        self.points.extend(np.array(x, ndmin=2))
        self.draws.extend(np.atleast_1d(draws))
        return draws


def assert_honest(result, truth=sphere):
    assert abs(result.fun - truth(result.x)) <= 4.5 * result.fun_stderr
