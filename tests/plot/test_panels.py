import subprocess
import sys

import numpy as np
import pytest

import pyde
from pyde import plot

BOX = [(-5, 5)] * 2


def sphere(x):
    return x @ x


def run(func=sphere, bounds=BOX, **options):
    return pyde.optimize(func, bounds, **dict(method="de", seed=1, max_generations=60) | options)


def of_points(points, bounds, func=lambda x: 0):
    """A result whose population is `points`, with the first as the best."""
    return run(func, bounds, x0=points, popsize=len(points), max_generations=0)


def of_values(*generations):
    optimizer = pyde.Optimizer(BOX, method="de", popsize=4, max_generations=len(generations) - 1)
    for value in generations:
        optimizer.tell([value] * len(optimizer.ask()))
    return optimizer.result


def texts(labels):
    return [label.get_text() for label in labels]


def test_one_run_shows_its_best_and_mean():
    result = run()
    best, mean = plot.convergence(result).lines
    assert np.array_equal(best.get_xydata().T, [result.history["nfev"], result.history["best"]])
    assert np.array_equal(mean.get_ydata(), result.history["mean"])


def test_the_median_holds_the_last_value_of_a_run_that_has_ended():
    ax = plot.convergence({"_a": [of_values(9, 1), of_values(8, 7, 6), of_values(5, 4, 0)]})
    assert ax.lines[-1].get_xydata().tolist() == [[4, 8], [8, 4], [12, 1]]
    assert texts(ax.get_legend().texts) == ["_a (median of 3)"]


@pytest.mark.parametrize(
    ("values", "minimum", "scale"),
    [
        ((1e3, 1e-9), None, "log"),
        ((1e3, 1e-9, 0), None, "symlog"),
        ((1e6, -3), None, "symlog"),
        ((5, 1e-9, -4), None, "linear"),
        ((0, 0), None, "linear"),
        ((-1, -6.999), -7, "log"),
        ((np.nan, np.inf, 3), None, "linear"),
    ],
)
def test_the_scale_suits_the_values(values, minimum, scale):
    ax = plot.convergence(of_values(*values), minimum=minimum)
    assert ax.get_yscale() == scale
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(values[-1] - (minimum or 0))


def test_entropy_gets_an_axis_where_there_is_one():
    assert len(plot.population(run()).figure.axes) == 1
    result = run(method="deie", reduction="linear", max_generations=120)
    size, entropy = plot.population(result).figure.axes
    assert np.array_equal(size.lines[0].get_ydata(), result.history["popsize"])
    assert np.array_equal(entropy.lines[0].get_ydata(), result.history["entropy"], equal_nan=True)


def test_spread_places_each_parameter_between_its_bounds():
    bounds = dict(a=(0, 10), rate=pyde.Real(1e-4, 1, log=True), s=pyde.Subset(3, 1), pin=(2, 2))
    points = [dict(a=a, rate=10.0**-k, s=[0], pin=2) for k, a in enumerate([1, 2, 3, 4, 10])]
    ax = plot.spread(of_points(points, bounds))
    assert texts(ax.get_yticklabels()) == ["a", "rate (log)", "pin"]
    whole, half = (np.array(lines.get_segments())[:, :, 0] for lines in ax.collections)
    assert whole == pytest.approx(np.array([[0.1, 1], [0, 1], [0.5, 0.5]]))
    assert half == pytest.approx(np.array([[0.2, 0.4], [0.25, 0.75], [0.5, 0.5]]))
    assert ax.lines[0].get_xdata() == pytest.approx([0.1, 1, 0.5])


def test_spread_takes_the_sample_s_extreme_for_an_infinite_bound():
    points = [dict(a=a, b=a) for a in [1, 2, 3, 4, 10]]
    ax = plot.spread(of_points(points, dict(a=(0, None), b=(None, None))))
    assert texts(ax.get_yticklabels()) == ["a (unbounded)", "b (unbounded)"]
    whole = np.array(ax.collections[0].get_segments())[:, :, 0]
    assert whole == pytest.approx(np.array([[0.1, 1], [0, 1]]))


def shares(ax):
    bars = sorted(ax.patches, key=lambda bar: bar.get_y())
    return dict(zip(texts(ax.get_yticklabels()), [bar.get_width() for bar in bars], strict=True))


def test_frequencies_count_the_population_of_one_run_and_the_best_of_several():
    genes = pyde.Subset(["a", "b", "c", "d"], (1, 2))
    one = of_points([["c"], ["a", "c"], ["b", "c"], ["a"]], genes)
    assert list(shares(plot.frequencies(one)).items()) == [("c", 0.75), ("a", 0.5), ("b", 0.25)]
    assert shares(plot.frequencies(one, top=1)) == {"c": 0.75}
    other = of_points([["c", "d"], ["a"], ["a"], ["a"]], genes)
    assert shares(plot.frequencies([one, other])) == {"c": 1, "d": 0.5}


def test_one_of_several_selections_must_be_named():
    result = run(lambda p: 0, dict(s=pyde.Subset(2, 2), c=pyde.Choice([len])))
    assert shares(plot.frequencies(result, variable="c")) == {"len": 1}
    with pytest.raises(ValueError, match=r"one of \['s', 'c'\]"):
        plot.frequencies(result)


def test_the_overview_draws_what_applies_and_takes_any_label():
    odd = r"$\nosuch{$"
    bounds = {odd: (0, 1), "c": pyde.Choice([odd]), "p": pyde.Permutation(3)}
    figure = plot.overview({odd: run(lambda p: p[odd], bounds, reduction="linear")})
    figure.draw_without_rendering()
    assert [ax.get_ylabel() for ax in figure.axes] == ["value", "individuals", "", "c"]
    assert len(plot.overview([run(), run(bounds=[(0, 1)] * 2)]).axes) == 1


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda: plot.convergence([]), "no run"),
        (lambda: plot.convergence(run().history), "is no run"),
        (lambda: plot.convergence(of_values(np.nan)), "finite"),
        (lambda: plot.convergence(pyde.Optimizer(BOX).result), "no evaluation"),
        (lambda: plot.frequencies(run()), "no Subset or Choice"),
        (lambda: plot.spread(run(sum, pyde.Permutation(3))), "no real or integer"),
        (lambda: plot.spread([run(), run(bounds=[(0, 1)])]), "different variables"),
    ],
)
def test_what_cannot_be_drawn_is_named(draw, words):
    with pytest.raises((ValueError, TypeError), match=words):
        draw()


def test_without_matplotlib_the_extra_is_named():
    code = "import sys, pyde; sys.modules['matplotlib'] = None; pyde.plot"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pyde-optimize[plot]" in done.stderr
