"""Values from R's rrBLUP and from the criteria's published programs, on the wheat lines."""

import json

import numpy as np
import pytest

from pyde.bio import cv_accuracy, score_training_set
from pyde.bio._genomics import objectives
from pyde.bio._genomics.genotypes import read_genotypes
from pyde.bio._genomics.ridge import Ridge


@pytest.mark.parametrize("case", range(3))
def test_ridge_blup_equals_rrblup(shared, wheat, case):
    reference = json.loads((shared / "bio/reference/rrblup-wheat.json").read_text())
    expected, tolerance = reference["subsets"][case], reference["suggested_tolerances"]
    genotypes, phenotype = wheat
    markers = genotypes.columns[range(*expected["markers"].values())]
    assert cv_accuracy(genotypes, phenotype, markers=markers) == pytest.approx(
        expected["cv"]["mean_r"], abs=tolerance["r_absolute"]
    )
    ridge = Ridge(genotypes[markers].to_numpy(), phenotype.to_numpy())
    for fold in [*expected["cv"]["folds"], expected["full_fit"]]:
        test = np.arange(599) % 4 == fold.get("fold")
        fit = ridge.fit(~test)
        assert [fit.marker_variance, fit.marker_variance * fit.ratio] == pytest.approx(
            [fold["Vu"], fold["Ve"]], rel=tolerance["Vu_Ve_lambda_relative"]
        )
        if test.any():
            assert ridge.accuracy(~test, test) == pytest.approx(
                fold["r"], abs=tolerance["r_absolute"]
            )


@pytest.mark.parametrize(
    ("criterion", "value", "digits"),
    [("CDmean", 0.4447082, 7), ("PEVmean", 0.5620766, 7), ("EthAcc", 0.288093, 6)],
)
def test_the_criteria_equal_their_worked_examples(wheat, criterion, value, digits):
    lines = wheat[0].index
    score = score_training_set(
        *wheat, training=lines[1::4], test=lines[::4], criterion=criterion, max_loci=5
    )
    assert round(score, digits) == value


def test_the_loci_equal_those_of_mlmm(wheat):
    z, y = (data.to_numpy() for data in wheat)
    training, test = np.arange(1, 599, 4), np.arange(0, 599, 4)
    loci = objectives.ethacc(z, y, training, test, 5).find_loci(np.arange(150), hold=False)
    assert loci["markers"] == [423, 979, 1181, 28, 723]
    heritabilities = [0.5925, 0.4841, 0.5407, 0.4788, 0.3345, 0.2786]
    assert loci["heritabilities"] == pytest.approx(heritabilities, abs=1e-4)
    effects = [1.611685, 0.390984, -0.804705, 0.854483, -0.431645]
    assert loci["effects"] == pytest.approx(effects, abs=1e-6)
    assert loci["residual_variance"] == pytest.approx(0.598066, abs=1e-6)
    assert loci["ratio"] == pytest.approx(147.097, abs=1e-3)
    assert Ridge(z, y).accuracy(training, test) == pytest.approx(0.431098, abs=1e-6)


def test_plink_sample(shared):
    read = read_genotypes(shared / "bio/data/plink/sample.bed")
    assert (read.dosages.shape, read.imputed) == ((120, 20), 141)
    assert "".join(f"{dosage:g}" for dosage in read.dosages[0]) == "11111111011111000100"
