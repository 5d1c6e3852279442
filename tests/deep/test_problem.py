"""What a file means: the vector, what the program is sent, and how its output becomes Q."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyde.deep._output import MAX_OUTPUT, OutputParser
from pyde.deep._space import _distinct, _earliest_distinct
from pyde.deep._stopping import Stall

from .problems import DEDUPLICATING, problem

NO_MARGIN = {"roundoff_error": 0}
NO_LISTS = dict.fromkeys(["parts", "parms", "dparms", "tweak", "lbound", "hbound"])


def values(loaded, *x):
    return loaded.space.point(np.array(x, dtype=float)).values


def guess(loaded):
    return loaded.space.point(loaded.space.guess())


def test_both_styles_of_list_agree_and_the_longer_wins():
    per_part = NO_LISTS | {
        "partnames": "a;none;b", "partsizes": "1;0;2", "parmvals": "0;0;0", "tweakvals": "1;1;1",
        "lboundvals": "-5;0;-5", "valhbound": 5, "dparmvals": "9;9;9", "dparms": "1;1.5;-1.5",
    }  # fmt: skip
    assert problem(per_part).space.parameters == problem().space.parameters


def test_the_shorthands():
    model = NO_LISTS | {"parts": "v;4", "vallbound": 0, "valhbound": 9, "valparms": "7;8"}
    loaded = problem(model | {"hasparams": "1;2;0;1", "valnotweak": "2"})
    assert values(loaded, 0.5, 3) == [0.5, 3, 7, 8]
    assert problem(model | {"numtweak": 3}).space.free == [0, 1, 2]


def test_fixed_reals_come_from_dparms_and_fixed_integers_from_parms():
    loaded = problem({"tweak": "1;0;0", "partype": "0;0;1", "parms": "4;5;6"})
    assert loaded.program.format.words(values(loaded, -2)) == ["-2.000000000", "1.500000000", "6"]


def test_the_box_loses_its_margins_and_applies_to_the_scaled_value():
    loaded = problem({"scale": "1;10;-2", "hbound": "5;5;9"}, None, {"roundoff_error": 1})
    assert loaded.space.bounds() == [(-4, 4), (-0.4, 0.4), (-4, 2)]


def test_rounded_integers_range_over_what_the_box_rounds_to():
    model = {"partype": "1;1;1", "lbound": "0.5;-1.5;0.2", "hbound": "10.5;2.4;0.8"}
    loaded = problem(model, None, NO_MARGIN)
    assert loaded.space.bounds() == [(1, 10), (-1, 2), (0, 1)]
    assert guess(problem({"partype": "1;1;1"})).values == [1, 2, -1]


def test_stretched_integers():
    loaded = problem({"partype": "4;4;4"})
    assert guess(loaded).values == [3, 4, 0]  # 3.996, 4.995 and -0.999, truncated
    assert loaded.space.bounds()[0] == (-7, 11)
    parameter = loaded.space.parameters[0]
    assert all(parameter.to_integer(parameter.to_real(k)) == k for k in range(-7, 12))


def test_sort_indices():
    model = NO_LISTS | {"parts": "v;4", "partype": "0;2;2;2", "numtweak": 4, "limited": "1;1;1;1"}
    assert values(problem(model | {"valhbound": 9}), 0, 3.9, 3.1, 1.0) == [0, 3, 1, 2]


def test_the_older_conversion_overrides_the_type():
    target = {"fit": "target;scoreint;0;1;1", "c": "precond;doubletoint;0;1;1"}
    assert values(problem({"partype": "1;1;1"}, target), 4, -3, 1) == [1, 2, 0]


def test_unlimited_parameters_start_in_the_box_and_reach_far_beyond():
    space = problem({"parms": None, "lbound": "2;2;2"}).space
    assert guess(problem({"parms": None, "lbound": "2;2;2"})).values == pytest.approx(
        [1, 1.5, -1.5]
    )
    starts = np.array([space.point(x).values for x in space.first_population(50, -1, seed=0)])
    assert 2 <= starts.min() < 2.2 < 4.8 < starts.max() <= 5
    assert min(space.point(np.array(space.bounds())[:, 1]).values) > 1e9


def test_noglobal_eps_chooses_the_first_population():
    space = problem().space
    assert space.first_population(9, -1, seed=0) is None
    assert space.first_population(9, 0, seed=0).tolist() == [[1, 1.5, -1.5]]
    ratios = space.first_population(99, 0.1, seed=0) / [1, 1.5, -1.5]
    assert 0.9 <= ratios.min() < 0.91 < 1.09 < ratios.max() <= 1.1


@pytest.mark.parametrize(
    ("exemptions", "expected"),
    [
        ({}, [5, -5, -4]),
        ({"dedupled": "0;1;0"}, [5, 5, -5]),
        ({"deduplvals": "1;0"}, [5, 5, -5]),
        ({"deduplvals": "0;2"}, [5, 5, 5]),
    ],
)
def test_deduplication_spares_the_exempt(exemptions, expected):
    loaded = problem({"partype": "1;1;1"} | exemptions, None, {"run": DEDUPLICATING})
    assert values(loaded, 5, 5, 5) == expected
    assert values(loaded, 3, 1, 2) == [3, 1, 2]


def test_there_is_no_deduplication_unless_its_step_runs():
    loaded = problem({"partype": "1;1;1"}, None, {"run": "gdeep;1;" + DEDUPLICATING})
    assert values(loaded, 2, 2, 2) == [2, 2, 2]


@given(st.lists(st.lists(st.integers(-3, 4), min_size=3, max_size=3).map(sorted), max_size=7))
def test_deduplication_succeeds_whenever_the_ranges_allow(triples):
    ranges = [(low, high) for low, _, high in triples]
    # Hall's condition: no interval contains more ranges than it has values.
    possible = all(
        sum(a <= low and high <= b for low, high in ranges) <= b - a + 1
        for a in range(-3, 5)
        for b in range(a, 5)
    )
    assert (_earliest_distinct(ranges) is not None) == possible
    if possible:
        found = _distinct([value for _, value, _ in triples], ranges)
        assert len(set(found)) == len(ranges)
        assert all(low <= v <= high for v, (low, high) in zip(found, ranges, strict=True))


@pytest.mark.parametrize(
    ("convert", "expected"),
    [
        (None, "1.000000 1.500000 -1.500000 "),
        ("gemstat", "a 1 \nb 1.5 -1.5 \n"),
        ("dgemstat", "a 1 \nb 1.5 -1.5 \na 1.2 \nb 1.5 -1.5 \n"),
        ("ini", "[DEEP]\na=1\nb/size=2\nb/1/value=1.5\nb/2/value=-1.5\n"),
        ("r", "a =1\nb =c(1.5,-1.5)\n"),
        ("octave", "a =1;\nb =[1.5 -1.5 ];\n"),
    ],
)
def test_convert_formats(convert, expected):
    model = {"convert": convert, "partype": "1;0;0", "dparms": "1.2;1.5;-1.5", "b_precision": 1}
    loaded = problem(model)
    assert loaded.program.format.file(guess(loaded)) == expected


def test_subset_writes_the_fixed_and_the_masked_number_of_free():
    model = {"partype": "1;1;1", "tweak": "1;1;0", "parms": "0;0;8", "mask": "1;0;1"}
    loaded = problem(model | {"convert": "subset"})
    assert loaded.program.format.file(guess(loaded)) == "1\n8\n"


def test_gcdm_writes_matrices():
    loaded = problem(
        NO_LISTS | {
            "parts": "R;2;T;4;E;0;M;2;m;2;h;2", "dparms": ";".join(map(str, range(12))),
            "numtweak": 1, "valhbound": 1, "convert": "gcdm", "b_precision": 0,
        }
    )  # fmt: skip
    expected = "$input\nR\n0 1 \nT\n2 3 \n4 5 \nE\nM\n6 \n7 \nm\n8 \n9 \nh\n10 11 \n$$\n"
    assert loaded.program.format.file(guess(loaded)) == expected


@pytest.mark.parametrize(
    ("delimiters", "key", "output", "value"),
    [
        (r"\n=", 3, "a=1\nb=2.5\n", 2.5),
        (r"\n\s", 2, "x  7\n", 7),
        (r"\n", -2, "1\n2\n", 2),
        (r"\n", 0, "1.5abc", 1.5),
        (r"\n", 0, " -.5", -0.5),
        (r"\n", 0, "1.5D+02\r\n", 150),
        (r"\n ", 1, "[1] 3.5\n", 3.5),
        (r"\n= ", 1, "total cost=4\n", 4),
    ],
)
def test_tokens(delimiters, key, output, value):
    parser = problem({"delimiters": delimiters, "keys": key}).program.parser
    assert parser.numbers(output) == [value]


@pytest.mark.parametrize("output", ["", "1\n", "1\nnan\n", "1\n1e999\n", "text\n1\n"])
def test_a_bad_or_missing_token_fails_the_call(output):
    with pytest.raises(ValueError, match=r"token \d of the output"):
        problem({"keys": "0;1", "mapping": "1"}).program.parser.numbers(output)


def test_a_trailing_blank_that_matters_is_reported():
    parser = problem({"delimiters": r"\n ", "keys": 1}).program.parser
    with pytest.raises(RuntimeError, match="line 9: delimiters: the line ends in a blank"):
        parser.numbers("1 2\n3\n")


@given(
    st.text("0123456789+-.eD \n=,x\ud800٣"),
    st.text("\n =,.e]^\\-", min_size=1),
    st.lists(st.integers(-4, 4), min_size=1, max_size=2),
)
def test_any_output_gives_finite_numbers_or_a_failed_call(output, delimiters, keys):
    try:
        numbers = OutputParser(delimiters, keys, []).numbers(output)
    except ValueError as error:
        assert "token" in str(error)
    else:
        assert len(numbers) == len(keys)
        assert all(map(math.isfinite, numbers))


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_printed_numbers_are_read_back(numbers):
    output = "".join(f"name={number!r}\n" for number in numbers)
    keys = list(range(1, 2 * len(numbers), 2))
    assert OutputParser("\n=", keys, []).numbers(output) == numbers


def test_output_past_the_limit_is_refused():
    with pytest.raises(ValueError, match="longer than 16,777,216"):
        OutputParser("\n", [0], []).numbers("1" * (MAX_OUTPUT + 1))


@pytest.mark.parametrize(
    ("aggregates", "cost"),
    [
        ({}, 2 + (-6 - 1) + 4 + 0),
        ({"penalty_aggr": "max", "constrain_aggr": "sum"}, 2 + 0 + 4 - 5),
    ],
)
def test_the_cost_weighs_penalties_then_constraints(aggregates, cost):
    target = {
        "level": "constreq;readpenalty;0;0;1;2",
        "cap": "constrneq;readpenalty;0;0;1;3",
        "fit": "target;objfunc;0;1;2",
        "p": "penalty;readpenalty;0;1;3",
        "q": "penalty;readpenalty;0;1;0.5",
    }
    loaded = problem({"keys": "0;1;2;3", "mapping": "1;0;0;2;3"}, target | aggregates)
    numbers = loaded.program.parser.numbers("-2\n1\n4\n-5\n")
    assert loaded.program.target.evaluate(numbers) == (cost, -2, -2, 1, 7)
    assert sum("raw value" in notice for notice in loaded.notices) == 2


@pytest.mark.parametrize(
    ("rule", "scores"),
    [
        ({"absolute_stop": 1}, [9, 8.6, 7.9, 7.5, 7.1]),
        ({"proportional_stop": 0.1}, [100, 95, 89, 85, 81]),
        ({"proportional_stop": 0.1}, [5, 0, 0, -0.05]),
        ({"absolute_score": 1, "absolute_stop": 1e-9}, [0.9, -2, -0.5, -0.7]),
    ],
)
def test_a_tolerance_must_hold_in_a_row(rule, scores):
    stall = Stall(problem(settings=rule | {"stop_count": 2}).stop)
    for score in scores:
        assert stall.rule_met is None
        stall.check(score)
    assert stall.rule_met == next(iter(rule))


def test_checkstop_takes_only_the_first_rule_and_periods_delay_the_last_iteration():
    stop = problem(settings={"run": "gdeep;1;checkstop;1", "absolute_stop": 0.5}).stop
    assert (stop.iterations, stop.tolerances, stop.count) == (None, {"absolute_stop": 0.5}, 10)
    assert problem(settings={"run": "gdeep;1;checkcancel;4"}).stop.iterations == 8
