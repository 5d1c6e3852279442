"""The problem that the cluster examples share: a gene circuit's rates, fitted to a time course."""

import numpy as np

import pyde

RATES = {name: pyde.Real(0.01, 10, log=True) for name in ("make", "decay", "translate", "degrade")}


def time_course(rates, steps=400, step=0.025):
    """An mRNA whose protein represses it, by Euler's method."""
    mrna = protein = 0.0
    course = []
    for _ in range(steps):
        mrna += step * (rates["make"] / (1 + protein * protein) - rates["decay"] * mrna)
        protein += step * (rates["translate"] * mrna - rates["degrade"] * protein)
        course.append((mrna, protein))
    return np.array(course[::20])


OBSERVED = time_course({"make": 3.0, "decay": 0.6, "translate": 1.2, "degrade": 0.3})  # simulated


def misfit(rates):
    return ((time_course(rates) - OBSERVED) ** 2).sum()


def fit(checkpoint, **where):
    """No worker waits for another, so the result differs a little from run to run."""
    search = dict(asynchronous=True, max_evals=2500)
    result = pyde.optimize(misfit, RATES, checkpoint=checkpoint, progress=True, **search, **where)
    print(result)
