"""Profile-likelihood curves, a panel each."""

import math
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from .._shared import Curve, Profile, plot_text, shown
from ._axes import axes_or_new, pyplot_figure, shortened

_WIDTH, _HEIGHT, _LEAST_WIDTH, _MOST_COLUMNS = 3.0, 2.3, 5.4, 5
_TOP = 1.5  # of the axis, in thresholds
_MARGIN = 0.25  # beyond a finite end, as a share of its distance from the estimate
_WIDE = 1000  # a curve that spans more than this factor gets a logarithmic axis
_PIECES = 20  # of the line between two re-fits


def profiles(profile: Profile) -> Figure:
    """Each parameter's curve, with the threshold and the interval. Dots are re-fits."""
    if not isinstance(profile, Profile):
        raise TypeError(f"profile={shown(profile)} must be what pyde.profile returned")
    if not (count := len(profile.curves)):
        raise ValueError("no curve was finished, so there is nothing to plot")
    columns = count if count <= 3 else min(math.ceil(math.sqrt(count)), _MOST_COLUMNS)
    rows = math.ceil(count / columns)
    figure: Figure = pyplot_figure(max(_WIDTH * columns, _LEAST_WIDTH), _HEIGHT * rows + 0.7)
    for place, (key, curve) in enumerate(profile.curves.items(), 1):
        ax = axes_or_new(figure.add_subplot(rows, columns, place))
        _draw_curve(ax, curve, profile)
        ax.set_xlabel(plot_text(shortened(profile._labels[key])))
    side = "above" if profile.threshold > profile.fun else "below"
    figure.supylabel(f"value {side} the result's", fontsize="medium")
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(
        handles, labels, loc="outside lower center", ncols=4, frameon=False, fontsize="small"
    )
    if profile.better_fun is not None:
        warning = "A better fit was found, so these intervals do not hold"
        figure.suptitle(warning, color="C3", fontsize="medium")
    return figure


def _draw_curve(ax: Axes, curve: Curve, profile: Profile) -> None:
    rise = abs(profile.threshold - profile.fun)
    values = (curve.fun - profile.fun) * np.sign(profile.threshold - profile.fun)
    _choose_scale(ax, curve)
    scale = ax.xaxis.get_transform()
    forward, back = scale.transform, scale.inverted().transform
    at, centre = forward(curve.x), forward(np.array([curve.estimate]))[0]
    # The root of a parabola is straight, so few points give a true shape.
    places = np.linspace(0, at.size - 1, _PIECES * (at.size - 1) + 1)
    fine = np.interp(places, np.arange(at.size), at)
    power = 2 if profile.better_fun is None else 1
    roots = np.interp(fine, at, (values - values.min()) ** (1 / power))
    ax.plot(back(fine), roots**power + values.min(), color="C0", linewidth=1.5)
    ax.plot(curve.x, values, "o", color="C0", markersize=3, label="re-fits")
    ax.plot(curve.estimate, 0, "o", color="C1", markersize=6, label="estimate")
    ax.axhline(rise, color="0.3", linewidth=1, linestyle="--", label="threshold")

    ends = np.array(curve.interval)
    is_finite = np.isfinite(ends)
    ends = forward(np.where(is_finite, ends, curve.x[[0, -1]]))
    room = np.where(is_finite, _MARGIN * abs(ends - centre), 0) + 0.04 * (ends[1] - ends[0])
    limits = ends + np.array([-1, 1]) * room
    if limits[0] < limits[1]:
        ax.set_xlim(*back(limits))
    band = back(np.where(is_finite, ends, limits))
    label = f"{100 * profile.level:.10g}% interval"
    ax.axvspan(band[0], band[1], color="C0", alpha=0.12, linewidth=0, label=label)
    ax.set_ylim(1.05 * min(values.min(), 0) - 0.06 * rise, _TOP * rise)
    ax.yaxis.set_major_locator(MaxNLocator(4))
    ax.tick_params(labelsize="small")
    _name_open_ends(ax, curve)


def _choose_scale(ax: Axes, curve: Curve) -> None:
    ends = np.where(np.isfinite(curve.interval), curve.interval, curve.x[[0, -1]])
    size = max(abs(curve.estimate), float(abs(ends).min()))
    if ends[0] > 0 and ends[1] > (10 if curve.log else _WIDE) * ends[0]:
        ax.set_xscale("log")
        few = ends[1] < 100 * ends[0]
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3) if few else (1,), numticks=5))
        ax.xaxis.set_minor_formatter(NullFormatter())
    elif size > 0 and abs(ends).max() > _WIDE * min(size, abs(curve.estimate) or size):
        ax.set_xscale("symlog", linthresh=10 ** math.ceil(math.log10(abs(curve.estimate) or size)))
        powers = [math.copysign(10 ** math.floor(math.log10(abs(end))), end) for end in ends if end]
        ax.xaxis.set_major_locator(FixedLocator([0, *powers]))
        ax.xaxis.set_minor_locator(FixedLocator([]))
    else:
        ax.xaxis.set_major_locator(MaxNLocator(4))
        formatter = ScalarFormatter()
        formatter.set_powerlimits((-3, 5))
        ax.xaxis.set_major_formatter(formatter)


def _name_open_ends(ax: Axes, curve: Curve) -> None:
    looks = (("← {}", 0.02, "left"), ("{} →", 0.98, "right"))
    for end, reason, (form, place, side) in zip(curve.interval, curve.open, looks, strict=True):
        if not math.isfinite(end):
            why = fill(f"up to {reason}", 21, max_lines=3, placeholder="…") if reason else ""
            text = f"{form.format('open' if reason else 'unknown')}\n{plot_text(why)}"
            look: dict[str, Any] = dict(ha=side, va="top", color="C3", fontsize="x-small")
            backing = dict(color="white", alpha=0.75, pad=1, linewidth=0)
            ax.text(place, 0.99, text.strip(), transform=ax.transAxes, bbox=backing, **look)
