import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyde.bio import cv_accuracy, score_training_set
from pyde.bio._genomics import objectives
from pyde.bio._genomics._native import WIDEST_KERNEL

from . import textbook


@pytest.fixture(scope="module")
def arrays(simulated):
    return tuple(data.to_numpy(dtype=float) for data in simulated)


@pytest.mark.parametrize("markers", [4, 45, 100])
def test_cv_accuracy_is_reml_in_each_fold(arrays, markers):
    z, y = arrays[0][:90, :markers], arrays[1][:90]
    fold_of = np.arange(90) % 3
    expected = np.mean([textbook.accuracy(z, y, fold_of != f, fold_of == f) for f in range(3)])
    assert cv_accuracy(z, y, folds=3) == pytest.approx(expected, abs=1e-6)


def test_cv_accuracy_ignores_coding_and_units(arrays):
    z, y = arrays
    assert cv_accuracy(1 - z, 1e6 + 1e-3 * y) == pytest.approx(cv_accuracy(z, y), abs=1e-6)
    assert cv_accuracy(z / 2, 1e-12 * y) == pytest.approx(cv_accuracy(z, y), abs=1e-6)


@pytest.mark.parametrize("kernel", range(WIDEST_KERNEL + 1))
@pytest.mark.parametrize(("lines", "folds", "size"), [(160, 4, 71), (64, 2, 100), (97, 6, 3)])
def test_the_search_measure_is_ridge_blup_at_the_held_heritability(
    arrays, kernel, lines, folds, size
):
    z, y = arrays[0][:lines], arrays[1][:lines]
    fold_of, subset = np.arange(lines) % folds, np.linspace(3, 99, size).astype(int)
    subset = np.unique(subset)
    expected = []
    for fold in range(folds):
        own = fold_of != fold
        ratio = textbook.reml(z[own] @ z[own].T, y[own], np.ones((own.sum(), 1)))
        relative = np.clip(ratio / z.var(axis=0).sum(), 1 / 0.95 - 1, 99)
        held = relative * z[:, subset].var(axis=0).sum()
        expected.append(textbook.accuracy(z[:, subset], y, own, ~own, held))
    objective = objectives.marker_accuracy(z, y, fold_of, size, kernel)
    assert objective(subset) == pytest.approx(np.mean(expected), abs=5e-4)


def test_the_search_measure_takes_fractional_dosages_and_constant_markers(arrays):
    generator = np.random.default_rng(1)
    z = (arrays[0] + generator.normal(0, 0.2, arrays[0].shape)) * generator.uniform(0.5, 2, 100)
    z[:, 0] = 0.3
    objective = objectives.marker_accuracy(z, arrays[1], np.arange(160) % 4, 100)
    assert objective(np.arange(100)) == pytest.approx(cv_accuracy(z, arrays[1]), abs=2e-3)
    assert objective([0]) == cv_accuracy(z, arrays[1], markers=[0]) == 0


@settings(max_examples=15)
@given(
    training=st.sets(st.integers(0, 29), min_size=3),
    heritability=st.floats(0.1, 0.9),
    test=st.sampled_from([None, range(30, 40)]),
    criterion=st.sampled_from(["cdmean", "pevmean"]),
)
def test_cdmean_and_pevmean_equal_rincents_form(arrays, training, heritability, test, criterion):
    z, training = arrays[0][:40], sorted(training)
    targets = np.setdiff1d(range(40), training) if test is None else test
    expected = textbook.cd_and_pev(z, training, targets, 1 / heritability - 1)[criterion]
    score = score_training_set(
        z, training=training, test=test, criterion=criterion, heritability=heritability
    )
    assert score == pytest.approx(expected, abs=1e-6)
    among_others = objectives.reliability(criterion, z, np.arange(30), test, heritability)
    assert among_others(training) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("once", [False, True])
def test_ethacc_equals_the_published_formula(arrays, once):
    z, y = arrays
    candidates, test, training = np.arange(100), np.arange(100, 160), np.arange(1, 100, 2)
    objective = objectives.ethacc(z, y, candidates, test, 4)
    if once:
        objective.find_loci(candidates, hold=True)
    expected = textbook.ethacc(z, y, training, test, candidates if once else training, 4)
    assert objective(training) == pytest.approx(expected, abs=1e-6)


def test_the_first_of_equal_markers_is_the_locus(arrays):
    z, rows = np.tile(arrays[0], 3), np.arange(120)
    loci = objectives.ethacc(z, arrays[1], rows, np.arange(120, 160), 5).find_loci(rows, hold=False)
    assert sorted(loci["markers"]) == [3, 17, 40, 66, 91]


@settings(max_examples=40)
@given(st.sets(st.integers(0, 39), min_size=3), st.booleans())
def test_ethacc_is_a_correlation_even_with_lines_entered_twice(arrays, training, once):
    rows = np.concatenate([np.arange(20), np.arange(20), np.arange(20, 60)])
    objective = objectives.ethacc(
        arrays[0][rows], arrays[1][rows], np.arange(40), np.arange(40, 80), 3
    )
    objective.find_loci(np.arange(40), hold=once)
    assert -1 <= objective(sorted(training)) <= 1
