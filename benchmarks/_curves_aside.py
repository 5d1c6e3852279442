"""Families of everyday curve fits that are kept aside, as an independent check of the fitter.

Nothing is tuned on them. A family is a formula, its x values, and for each parameter: the least
and greatest true value, the powers of the units of x and y that it carries, and what a user knows
of it. That is its sign "+" or "-", nothing "?", that it lies among the x values "x", or a range.
"""

import numpy as np

ASIDE: dict[str, tuple] = {
    "thermal unfolding": (
        "(n + s*x + u*exp(h*(1/m - 1/x)))/(1 + exp(h*(1/m - 1/x)))",
        np.linspace(293, 363, 71),
        {
            "n": (-48, -40, 0, 1, "?"),
            "s": (0.04, 0.07, -1, 1, "?"),
            "u": (-8, -3, 0, 1, "?"),
            "h": (25_000, 55_000, 1, 0, "+"),
            "m": (320, 342, 1, 0, "x"),
        },
    ),
    "tight binding": (
        "f*(p + x + k - sqrt((p + x + k)**2 - 4*p*x))/(2*p)",
        np.linspace(0.25, 12, 24),
        {"f": (40, 200, 0, 1, "+"), "p": (2, 5, 1, 0, "+"), "k": (0.1, 0.8, 1, 0, "+")},
    ),
    "mixed-order decay": (
        "k*a*exp(-k*x)/(k + q*a*(1 - exp(-k*x)))",
        np.linspace(0, 20, 41),
        {"k": (0.08, 0.25, -1, 0, "+"), "a": (3, 9, 0, 1, "+"), "q": (0.04, 0.15, -1, -1, "+")},
    ),
    "channel current": (
        "g*(x - e)/(1 + exp((v - x)/k))",
        np.linspace(-80, 70, 31),
        {
            "g": (2, 12, -1, 1, "+"),
            "e": (40, 60, 1, 0, "x"),
            "v": (-40, -15, 1, 0, "-"),
            "k": (4, 9, 1, 0, "+"),
        },
    ),
    "fluorescence correlation": (
        "c + g*(1 + f*exp(-x/t))/((1 + x/d)*sqrt(1 + x/(25*d)))",
        np.logspace(-3.5, 2, 90),
        {
            "c": (0.9, 1.1, 0, 1, "?"),
            "g": (0.1, 0.8, 0, 1, "+"),
            "f": (0.15, 0.5, 0, 0, (0, 1)),
            "t": (0.002, 0.006, 1, 0, "+"),
            "d": (0.08, 0.8, 1, 0, "+"),
        },
    ),
    "light response": (
        "(a*x + m - sqrt((a*x + m)**2 - 4*t*a*x*m))/(2*t) + r",
        np.array([0, 20, 40, 60, 90, 120, 160, 200, 300, 400, 600, 800, 1100, 1500, 2000.0]),
        {
            "a": (0.04, 0.08, -1, 1, "+"),
            "m": (12, 30, 0, 1, "+"),
            "t": (0.55, 0.9, 0, 0, (0, 1)),
            "r": (-2.5, -0.8, 0, 1, "-"),
        },
    ),
    "bell-shaped response": (
        "b + (p - b)/(1 + (e/x)**h) + (f - p)/(1 + (i/x)**g)",
        np.logspace(-3, 4, 36),
        {
            "b": (5, 15, 0, 1, "?"),
            "p": (80, 120, 0, 1, "+"),
            "e": (0.03, 0.3, 1, 0, "+"),
            "h": (0.9, 1.8, 0, 0, (0.1, 10)),
            "f": (20, 45, 0, 1, "?"),
            "i": (30, 200, 1, 0, "+"),
            "g": (0.9, 2, 0, 0, (0.1, 10)),
        },
    ),
    "sorption kinetics": (
        "log(1 + a*b*x)/b",
        np.logspace(-0.5, 2.5, 14),
        {"a": (1, 8, -1, 1, "+"), "b": (0.3, 1.2, 0, -1, "+")},
    ),
}
