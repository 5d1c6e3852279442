"""What a fit's standard errors leave unsaid, in words, with what to try."""

import enum
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._problem.problem import Problem
from .._problem.space import Kind, Space
from .doubts import MOST_NAMED, few

Notes = NDArray[np.intc]  # a Note for each variable


class Note(enum.IntFlag):
    """The flags of pyde_find_uncertainty."""

    NOT_FITTED = 1
    UNMEASURED = 2
    ON_BOUND = 4
    OPEN = 8
    SOLVED = 16
    HELD = 32
    BLURRED = 64
    CONSTRAINED = 128
    PASSES_BOUND = 256
    WITHOUT_EFFECT = 512
    JUMPS = 1024


class Obstacle(enum.IntEnum):
    """pyde_obstacle"""

    NONE = 0
    NO_JACOBIAN = 1
    TOO_LARGE = 2
    NO_MINIMUM = 3
    NO_FREEDOM = 4
    EXACT_FIT = 5
    FEW_INLIERS = 6


_FEW_INLIERS = 1 / 3
_WIDEN = "raise f_scale to about the scatter of the good ones"
_GO_ON = "fit again with x0 at this point"
_OBSTACLES = {
    Obstacle.TOO_LARGE: "they are worked out for at most 1,000 reals, and fewer with thousands of "
    "constraints; pin some by equal bounds",
    Obstacle.NO_FREEDOM: "no degree of freedom is left to show the scatter of the data; add data "
    "or pin parameters",
    Obstacle.EXACT_FIT: "the fit is exact, so the residuals show no scatter; if the data are "
    "simulated, add noise",
    Obstacle.FEW_INLIERS: f"the loss takes nearly all residuals for outliers; {_WIDEN}",
}
_SENTENCES = {
    Note.WITHOUT_EFFECT: "At the best fit that was found, the residuals do not depend on {}. The "
    "search may have ended on a plateau and missed a better fit, so narrow the bounds or give x0; "
    "if the model has no use for a parameter, pin it by equal bounds.",
    Note.OPEN: "At the best fit that was found, the data do not determine {}; pin one by equal "
    "bounds, simplify the model or add data, and see pyde.profile for any one-sided limit.",
    Note.JUMPS: "The residuals change in jumps or at a kink with {}, which therefore has no "
    "standard error, and which the other errors take as known; pyde.profile gives an interval.",
    Note.BLURRED: "The residuals are so rough there that they may hide what the data say of {}; "
    "tighten the tolerance of their solver, or give jac.",
    Note.HELD: "A constraint binds and leaves no standard error for {}; see pyde.profile.",
    Note.CONSTRAINED: "A constraint binds, and the errors of {} hold only along it.",
    Note.PASSES_BOUND: "The 95% interval passes a bound for {}; pyde.profile gives a better one.",
    Note.UNMEASURED: "The calls beside the best point failed for {}, which the other errors take "
    "as known; keep the bounds to where the model works.",
}
_LABELS = {
    Note.ON_BOUND: "on a bound",
    Note.OPEN: "unidentified",
    Note.WITHOUT_EFFECT: "no effect",
    Note.JUMPS: "no derivative",
    Note.BLURRED: "rough residuals",
    Note.HELD: "held by a constraint",
    Note.CONSTRAINED: "along a constraint",
    Note.PASSES_BOUND: "interval passes a bound",
    Note.SOLVED: "set by equalities",
    Note.UNMEASURED: "calls beside it failed",
}


def having(notes: Notes, note: Note) -> list[int]:
    return np.flatnonzero(notes & note).tolist()


def label_notes(space: Space, notes: Notes, index: int) -> list[str]:
    if notes[index] == Note.NOT_FITTED:
        return ["pinned" if space.table["kind"][index] <= Kind.LOG_REAL else "discrete"]
    return [label for note, label in _LABELS.items() if notes[index] & note]


def describe_obstacle(obstacle: Obstacle, problem: Problem, notes: Notes, stop: str) -> str:
    advice = f"raise {stop}, or {_GO_ON}" if stop.startswith("max_") else _GO_ON
    advice += " and no target" * (stop == "target")
    if obstacle in _OBSTACLES:
        why = _OBSTACLES[obstacle]
    elif obstacle == Obstacle.NO_MINIMUM:
        why = f"the best point is not yet a minimum; {advice}, and check that the model is smooth"
    elif np.all(notes == Note.NOT_FITTED):
        why = "only a real variable that is not pinned has one"
    elif problem.options.get("noisy"):
        why = f"a noisy run takes no Jacobian; fix the simulator's seed and {_GO_ON}, without noisy"
    elif not problem.options.get("polish", True):
        why = "they come from the closing descent; leave out polish=False"
    else:
        why = f"the run ended before it had a Jacobian at the best point; {advice}"
    return f"There are no standard errors: {why}."


def describe_notes(space: Space, notes: Notes, has_errors: bool) -> Iterator[str]:
    def named(indices: list[int]) -> str:
        return few([space.name_of(index) for index in indices[:MOST_NAMED]], len(indices))

    if has_errors and having(notes, Note.ON_BOUND):
        yield "A parameter on a bound has no standard error; the others' errors let it vary."
    # These two notes give another cause than the data.
    told = np.where(notes & (Note.WITHOUT_EFFECT | Note.BLURRED), notes & ~Note.OPEN.value, notes)
    for note, sentence in _SENTENCES.items():
        if indices := having(told, note):
            yield sentence.format(named(indices))
    discrete = np.flatnonzero(space.table["kind"] > Kind.LOG_REAL).tolist()
    if has_errors and discrete:
        yield (
            f"What is discrete has no standard error, so the errors take {named(discrete)} as "
            "known; pin other values to compare their fits."
        )


def describe_inliers(share: float) -> list[str]:
    doubt = f"The loss takes most residuals for outliers, so errors tend to be too small; {_WIDEN}."
    return [doubt] if share < _FEW_INLIERS else []


def describe_alternatives(count: int) -> str:
    fits = "Another, distinct fit is" if count == 1 else f"{count} other, distinct fits are"
    return f"{fits} about as good, and the standard errors do not cover that; see alternatives."
