import json
import pickle

import numpy as np
import pandas as pd
import pytest
import sympy

from pyde._cli import main
from pyde.bio import fit_formula

SATURATION = "<rate> ::= <const> * <var> / (<const> + <var>)"
QUICK = {"max_evals": 400, "seed": 1, "workers": 1}


@pytest.fixture
def enzyme():
    random = np.random.default_rng(0)
    substrate, noise = random.uniform(0.1, 10, (2, 60))
    rate = 5 * substrate / (2 + substrate) + random.normal(0, 0.02, 60)
    return pd.DataFrame({"substrate": substrate, "noise": noise, "rate": rate})


def test_the_default_grammar_finds_an_exact_law(enzyme):
    law = 1 + 3 * enzyme.substrate * enzyme.noise
    result = fit_formula(enzyme, law, ["substrate", "noise"], folds=0, max_evals=5000, seed=1)
    substrate, noise = sympy.symbols("substrate noise")
    assert sympy.expand(result.sympy) == 1 + 3 * substrate * noise
    assert result.nodes == 7


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
def test_coefficients_are_found_in_any_unit(unit):
    substrate = unit * np.geomspace(0.1, 30, 20)
    rate = 5e-4 * substrate / (2 * unit + substrate)
    result = fit_formula(substrate, rate, "s", grammar=SATURATION, folds=0, **QUICK)
    assert result.predict([2 * unit]) == pytest.approx([2.5e-4], rel=1e-5)


def test_a_large_offset_does_not_hide_the_signal(enzyme):
    grammar = "<f> ::= <const> + <const> * <var> / (<const> + <var>)"
    data = enzyme.assign(rate=enzyme.rate + 1e8)
    result = fit_formula(data, "rate", grammar=grammar, folds=0, **QUICK)
    assert result.scores.rms["formula"] < 0.025


def test_held_out_scores_match_an_independent_calculation(enzyme):
    from scipy.optimize import curve_fit
    from sklearn.linear_model import LinearRegression
    from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

    labels = np.arange(60) % 3
    result = fit_formula(enzyme, "rate", grammar=SATURATION, folds=labels, **QUICK)
    inputs, rate = enzyme[["substrate", "noise"]], enzyme.rate
    linear = cross_val_predict(
        LinearRegression(), inputs, rate, groups=labels, cv=LeaveOneGroupOut()
    )
    curved = np.empty(60)
    for label in range(3):
        train, test = enzyme[labels != label], enzyme[labels == label]
        (top, half), _ = curve_fit(lambda s, v, k: v * s / (k + s), train.substrate, train.rate)
        curved[labels == label] = top * test.substrate / (half + test.substrate)
    for model, values in {"formula": curved, "linear": linear}.items():
        square = np.mean((values - rate) ** 2)
        assert result.scores.cv_rms[model] == pytest.approx(np.sqrt(square), rel=0.01)
        assert result.scores.cv_r2[model] == pytest.approx(1 - square / rate.var(ddof=0), abs=1e-4)


def test_held_out_targets_do_not_reach_their_own_formula(enzyme):
    labels = np.arange(60) % 2
    spoiled = enzyme.assign(rate=np.where(labels == 0, enzyme.rate[::-1], enzyme.rate))
    first, second = (fit_formula(d, "rate", folds=labels, **QUICK) for d in (enzyme, spoiled))
    assert first.folds.formula[0] == second.folds.formula[0]
    assert first.folds.formula[1] != second.folds.formula[1]


@pytest.mark.parametrize("method", ["auto", "de", "deep", "deie", "capr"])
def test_one_seed_gives_one_formula_on_any_threads(enzyme, method):
    options = {"method": method, "folds": 0, "max_evals": 900, "seed": 3}
    one, three = (fit_formula(enzyme, "rate", workers=n, **options) for n in (1, 3))
    assert one.text == three.text
    assert one.nfev <= 900
    assert one.scores.r2["formula"] > 0.99


def test_an_interrupt_keeps_the_formula_and_the_checkpoint_goes_on(enzyme, tmp_path):
    options = {"folds": 2, "method": "de", "popsize": 20, "max_evals": 200}
    calls = iter(range(12))

    def interrupt(_):
        if next(calls, None) is None:
            raise KeyboardInterrupt

    saved = {"checkpoint": tmp_path / "run"}
    with pytest.raises(KeyboardInterrupt) as caught:
        fit_formula(enzyme, "rate", callback=interrupt, output=tmp_path, **saved, **options)
    assert "not cross-validated" in repr(caught.value.result)
    resumed = fit_formula(enzyme, "rate", **saved, **options)
    assert resumed.text == pd.read_csv(tmp_path / "scores.csv").formula[0].lstrip("'")
    assert resumed.folds.equals(fit_formula(enzyme, "rate", seed=resumed.seed, **options).folds)
    with pytest.raises(ValueError, match="other data"):
        fit_formula(enzyme[1:], "rate", **saved, **options)


def test_missing_rows_are_counted_and_a_series_is_matched_by_index(enzyme):
    enzyme.loc[[3, 7], "substrate"] = np.nan
    with pytest.warns(UserWarning, match="left out 2 of 60 rows.*'substrate'"):
        result = fit_formula(
            enzyme[["substrate"]], enzyme.rate[::-1], grammar=SATURATION, folds=0, **QUICK
        )
    assert (result.dropped, result.target) == (2, "rate")
    assert set(range(1, 61)) - set(result.predictions.row) == {4, 8}
    assert result.scores.r2["formula"] > 0.999
    assert result.predict(enzyme[["substrate"]].to_numpy())[0] == result.predict(enzyme)[0]
    assert np.isnan(pickle.loads(pickle.dumps(result)).predict(enzyme)[3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "speed"}, "no column 'speed'"),
        ({"target": [1, 2]}, "each of the 60 rows"),
        ({"target": np.ones(60)}, "same in every row"),
        ({"predictors": ["rate"]}, "cannot be a predictor"),
        ({"predictors": ["noise", "noise"]}, "'noise' is repeated"),
        ({"folds": 1}, "folds must be 0, or from 2"),
        ({"folds": 2.5}, "folds must be 0, or from 2"),
        ({"folds": ["all"] * 60}, "largest fold"),
        ({"max_nodes": 101}, "max_nodes=101 must be at most 100"),
        ({"max_nodes": 3}, "no formula within"),
        ({"grammar": "<f> ::= log(noise - 5)"}, "is finite over the whole range"),
    ],
)
def test_bad_input_is_named(enzyme, options, message):
    with pytest.raises(ValueError, match=message):
        fit_formula(enzyme, **{"target": "rate"} | QUICK | options)


def test_the_subcommand_reads_a_european_spreadsheet(enzyme, tmp_path, capsys):
    table, rules, folder = tmp_path / "enzyme.csv", tmp_path / "rules.bnf", tmp_path / "out"
    enzyme.assign(day=["mon", "tue"] * 30).rename(columns={"substrate": "$S$ (\xb5M)"}).to_csv(
        table, sep=";", decimal=",", encoding="utf-8-sig"
    )
    rules.write_text(SATURATION, encoding="utf-16")
    flags = [
        "--target",
        "RATE",
        "--folds",
        "day",
        "--max-evals",
        "400",
        "--seed",
        "1",
        "--json",
        "--no-progress",
    ]
    assert (
        main(["fit-formula", str(table), "--grammar", str(rules), "-o", str(folder), *flags]) == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert printed["predictors"] == ["$S$ (\xb5M)", "noise"]
    assert printed["scores"]["formula"]["cv_r2"] > 0.999
    assert pd.read_csv(folder / "folds.csv").fold.tolist() == ["mon", "tue"]
    assert pd.read_csv(folder / "predictions.csv").observed.tolist() == pytest.approx(enzyme.rate)
    assert (folder / "formula.png").read_bytes().startswith(b"\x89PNG")


def test_kruppel_is_explained_far_better_than_by_a_line(shared):
    table = shared / "bio/data/expression/drosophila_blastoderm.csv"
    result = fit_formula(table, "Kr", ["hb", "gt", "kni"], folds=2, max_evals=10_000, seed=1)
    assert result.scores.adjusted_r2["linear"] == pytest.approx(0.2083, abs=1e-4)
    assert result.scores.cv_r2["formula"] >= 0.40
