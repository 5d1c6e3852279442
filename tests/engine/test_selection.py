"""Selection by penalties and by temperature, seen through ask and tell."""

import math

import numpy as np
import pytest

import pyde

from .helpers import BOX, WITH_STATUS, cone, fingerprint, in_batches, never_called

SIZE = 4000


def share_of_wins(first, later, generations=1, **parts):
    """Tells `first` for every parent, and `later` for the trials of the last generation."""
    optimizer = pyde.Optimizer(BOX, method="de", popsize=SIZE, seed=1, **parts)
    for values in [first] * generations + [later]:
        trials = optimizer.ask()
        optimizer.tell([values] * SIZE)
    won = (optimizer.result.population == trials).all(axis=1)
    assert not won[0], "the leader's place is never left to chance"
    return won.mean()


def about(share):
    return pytest.approx(share, abs=4 * math.sqrt(share * (1 - share) / SIZE) + 2 / SIZE)


@pytest.mark.parametrize(
    ("ranks", "later", "share"),
    [
        ([0.3, 0.5], (9, 0, 1), 0.3),
        ([0.3, 0.5], (9, 1, 0), 0.5),
        ([0.3, 0.5], (9, 0, 0), 1 - 0.7 * 0.5),
        ([0.3, 0.5], (9, 1, 2), 0),
        ([0, 0], (9, 0, 0), 0),
        ([1, 1], (9, 0, 0), 1),
        ([1, 1], (math.nan, 0, 0), 0),
        ([1, 1], (9, math.nan, math.nan), 0),
    ],
)
def test_a_worse_trial_wins_by_the_ranks_of_the_penalties_it_lowers(ranks, later, share):
    assert share_of_wins((1, 1, 1), later, penalty_ranks=ranks) == about(share)


@pytest.mark.parametrize(("generation", "share"), [(1, 0), (2, 0), (3, 0.5), (4, 0), (6, 0.5)])
def test_penalties_count_only_in_their_generations(generation, share):
    parts = dict(penalty_ranks=[0.5], penalty_every=3)
    assert share_of_wins((1, 1), (9, 0), generation, **parts) == about(share)


@pytest.mark.parametrize(("temperature", "worse_by"), [(1, 1), (4, 1), (0.5, 1.5)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_worse_trial_wins_by_metropolis_rule(temperature, worse_by, sign):
    share = share_of_wins(0, sign * worse_by, temperature=temperature, maximize=sign < 0)
    assert share == about(math.exp(-worse_by / temperature))


@pytest.mark.parametrize("later", [math.nan, math.inf])
def test_no_temperature_lets_a_failure_in(later):
    assert share_of_wins(0, later, temperature=1e300) == 0


def test_the_best_point_keeps_its_penalties_in_every_mode(library, method):
    def objective(x):
        return cone(x), -x[0]

    options = dict(method=method, penalty_ranks=[0.2], max_evals=1500, polish=True, seed=1)
    result = pyde.optimize(objective, BOX, **options)
    assert (result.fun, *result.penalties) == objective(result.x)
    native = WITH_STATUS(("with_penalty", library))
    assert fingerprint(pyde.optimize(native, BOX, workers=3, **options)) == fingerprint(result)
    assert fingerprint(in_batches(objective, BOX, **options)) == fingerprint(result)


def test_an_objective_that_gives_no_penalties_is_refused(library):
    with pytest.raises(TypeError, match=r"2 numbers \(the value, then each penalty\)"):
        pyde.optimize(cone, BOX, penalty_ranks=[0.5])
    with pytest.raises(ValueError, match="2 numbers"):
        in_batches(cone, BOX, penalty_ranks=[0.5])
    with pytest.raises(ValueError, match=r"penalty_ranks needs .*double \*value"):
        pyde.optimize(library.x_n, BOX, penalty_ranks=[0.5])
    with pytest.raises(ValueError, match="at most 1000"):
        pyde.optimize(never_called, BOX, penalty_ranks=np.zeros(1001))


def test_a_range_for_f_is_drawn_from_in_each_generation():
    weights = pyde.optimize(cone, BOX, method="de", F=(0.5, 1), max_generations=200).history["F"]
    assert 0.5 <= weights[1:].min() < 0.55 and 0.95 < weights[1:].max() <= 1


@pytest.mark.parametrize("crossover", ["bin", "exp"])
def test_crossover_takes_whole_blocks(crossover):
    parts = dict(method="de", crossover=crossover, crossover_block=3, CR=0.5, seed=1)
    optimizer = pyde.Optimizer([(0, 1)] * 12, **parts)
    parents = optimizer.ask()
    optimizer.tell(parents[:, 0])
    taken = (optimizer.ask() != parents).reshape(-1, 4, 3)
    blocks = taken.all(axis=2)
    assert (blocks == taken.any(axis=2)).all() and set(blocks.sum(axis=1)) == {1, 2, 3, 4}
    segments = (blocks & ~np.roll(blocks, 1, axis=1)).sum(axis=1)
    assert segments.max() == (1 if crossover == "exp" else 2)
