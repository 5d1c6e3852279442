"""Three classic design problems with constraints, each solved with no options at all."""

from math import pi, sqrt

import pyde

PLATE = 0.0625  # inches; the vessel's walls are whole numbers of plates


def vessel_cost(x):
    shell, head, radius, length = x[0] * PLATE, x[1] * PLATE, x[2], x[3]
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return material + shell**2 * (3.1661 * length + 19.84 * radius)


def vessel_limits(x):
    shell, head, radius, length = x[0] * PLATE, x[1] * PLATE, x[2], x[3]
    volume = pi * radius**2 * (length + 4 / 3 * radius)
    return [0.0193 * radius - shell, 0.00954 * radius - head, 1_296_000 - volume]


def beam_cost(x):
    weld, length, height, width = x.tolist()
    return 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)


def beam_limits(x):
    weld, length, height, width = x.tolist()
    load, span, young, rigidity = 6000, 14, 30e6, 12e6
    arm = sqrt(length**2 + (weld + height) ** 2) / 2
    inertia = 2 * sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    direct, torsion = load / (sqrt(2) * weld * length), load * (span + length / 2) * arm / inertia
    buckling = 4.013 * young * height * width**3 / (6 * span**2)
    return [
        sqrt(direct**2 + direct * torsion * length / arm + torsion**2) - 13_600,
        6 * load * span / (width * height**2) - 30_000,
        weld - width,
        0.10471 * weld**2 + 0.04811 * height * width * (14 + length) - 5,
        0.125 - weld,
        4 * load * span**3 / (young * height**3 * width) - 0.25,
        load - buckling * (1 - height / (2 * span) * sqrt(young / (4 * rigidity))),
    ]


def spring_weight(x):
    wire, coil, turns = x.tolist()
    return (turns + 2) * coil * wire**2


def spring_limits(x):
    wire, coil, turns = x.tolist()
    gap = (coil - wire) or 1e-300
    return [
        1 - coil**3 * turns / (71_785 * wire**4),
        coil * (4 * coil - wire) / (12_566 * wire**3 * gap) + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (coil + wire) / 1.5 - 1,
    ]


# Objective, bounds, constraints and the known minimum.
PROBLEMS = {
    "pressure vessel": (
        vessel_cost,
        [pyde.Integer(1, 99), pyde.Integer(1, 99), (10, 200), (10, 200)],
        vessel_limits,
        6059.714335,
    ),
    "welded beam": (
        beam_cost,
        [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
        beam_limits,
        1.724852309,
    ),
    "spring": (spring_weight, [(0.05, 2), (0.25, 1.3), (2, 15)], spring_limits, 0.012665233),
}

if __name__ == "__main__":
    for name, (cost, bounds, limits, minimum) in PROBLEMS.items():
        result = pyde.optimize(cost, bounds, constraints=limits)
        print(f"{name}: {result.fun:.7g} (known: {minimum:.7g}) at {result.x}")
