import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from pyde.bio._formula._native import Operation, Problem
from pyde.bio._formula.expression import Expression
from pyde.bio._formula.fit import DEFAULT_GRAMMAR
from pyde.bio._formula.grammar import Grammar

NAMES = ["a", "b"]
RANDOM = np.random.default_rng(0)
X = RANDOM.uniform(0.5, 2, (300, 2))
Y = RANDOM.normal(size=300)

EVERYTHING = """
<e>  ::= <e> <op> <e> | <f>(<e>) | -<e> | <e> ^ 3 | <leaf>
<op> ::= + | - | * | / | ^
<f>  ::= exp | log | sqrt | sin | cos | tanh | abs
<leaf> ::= <var> | <const> | -2 | 0.5
"""


def problem(text, target=Y, predictors=X, names=NAMES, max_depth=10, max_nodes=25, wild=np.inf):
    grammar = Grammar(text, names, max_depth=max_depth, max_nodes=max_nodes)
    return grammar, Problem(
        grammar,
        predictors,
        target,
        low=predictors.min(axis=0),
        high=predictors.max(axis=0),
        sample_rows=200,
        tuning_steps=0,
        least_error=0,
        node_cost=0,
        coefficient_unit=1,
        coefficient_spread=1,
        probes=np.full((3, len(names)), 20.0),
        wild_error=wild,
    )


def fitted(grammar, native, seed=0, steps=0, gene=None):
    random = np.random.default_rng(seed)
    rules, variables, coefficients = grammar.genome_parts
    genes = random.uniform(-1, 1, coefficients) if gene is None else [gene] * coefficients
    codons = random.integers(grammar.codon_values, size=rules)
    score, nodes = native.fit([*codons, *random.integers(2, size=variables), *genes], steps)
    return score, Expression.from_prefix(iter(nodes))


def depth(formula):
    return 1 + max(map(depth, formula.operands), default=0)


@given(
    st.sampled_from([EVERYTHING, DEFAULT_GRAMMAR]),
    st.integers(3, 12),
    st.integers(5, 100),
    st.integers(0, 10**6),
)
def test_every_genome_gives_a_formula_within_the_bounds(text, max_depth, max_nodes, seed):
    _, formula = fitted(*problem(text, max_depth=max_depth, max_nodes=max_nodes), seed)
    assert formula.nodes <= max_nodes
    assert depth(formula) <= max_depth


def test_c_numpy_and_the_printed_text_agree():
    grammar, native = problem(EVERYTHING, max_nodes=12)
    functions = {
        name: getattr(np, name) for name in ["exp", "log", "sqrt", "sin", "cos", "tanh", "abs"]
    }
    seen = set()
    for seed in range(1500):
        score, formula = fitted(grammar, native, seed)
        if not score < 1e6:
            continue
        values = formula.predict(X)
        assert score == pytest.approx(np.sqrt(np.mean((values - Y) ** 2)), rel=1e-5)
        printed = eval(formula.text(NAMES), functions | {"a": X[:, 0], "b": X[:, 1]})
        assert np.allclose(printed, values, rtol=1e-6, atol=1e-6)
        seen.add(formula.operation)
    assert seen == set(Operation) - {Operation.RULE}


def test_sympy_has_the_same_values():
    grammar, native = problem(EVERYTHING, max_nodes=9)
    formulas = [f for score, f in (fitted(grammar, native, s) for s in range(80)) if score < 1e6]
    assert len(formulas) > 20
    point = dict(zip(sympy.symbols("gamma S"), X[0], strict=True))
    for formula in formulas:
        value = float(formula.to_sympy(["gamma", "S"]).subs(point))
        assert value == pytest.approx(formula.predict(X)[0], rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(
    "shape",
    [
        *(f"{name}(K * a + 0.2)" for name in ["exp", "log", "sqrt", "sin", "cos", "tanh"]),
        "abs(a - K)",
        "a / (K + b)",
        "(a + K) / b",
        "(a - K) * (b + 1)",
        "exp(-(K * a))",
        "a ** K",
        "(a + K) ** 3",
        "(a + K) ** b",
    ],
)
def test_each_derivative_leads_to_the_true_coefficient(shape):
    target = 4 - 2 * eval(shape, vars(np) | {"a": X[:, 0], "b": X[:, 1], "K": 0.9})
    rule = f"<f> ::= <const> - <const> * ({shape.replace('K', '<const>')})"
    score, formula = fitted(*problem(rule, target), steps=8, gene=0.65)
    assert score < 1e-6 * np.abs(target).max()
    assert formula.rounded(4).text(NAMES).startswith("4 - 2*")
    assert "0.9" in formula.rounded(4).text(NAMES)


def test_weights_are_those_of_least_squares():
    rule = "<f> ::= <const> * a - b * <const> / a + a * b + <const> + <const> * a"
    _, formula = fitted(*problem(rule))
    a, b = X.T
    basis = np.column_stack([a, b / a, np.ones(len(a))])
    wanted = a * b + basis @ np.linalg.lstsq(basis, Y - a * b, rcond=None)[0]
    assert formula.predict(X) == pytest.approx(wanted)


@pytest.mark.parametrize("rule", ["1 / (a - 1)", "log(a - 1)", "sqrt(a - 1)", "(a - 1) ^ 0.5"])
def test_a_formula_must_be_defined_between_the_data_points(rule):
    assert np.isnan(fitted(*problem(f"<f> ::= {rule}"))[0])


def test_a_formula_that_soars_beside_the_data_scores_worse():
    tame, _ = fitted(*problem("<f> ::= a * b", wild=500))
    wild, _ = fitted(*problem("<f> ::= a * b", wild=4))
    assert tame == pytest.approx(np.sqrt(np.mean((X.prod(axis=1) - Y) ** 2)))
    assert wild / tame == pytest.approx(((20 * 20 - Y.mean()) / 4) ** 0.05)


def test_rounding_in_terms_that_cancel_never_flatters_a_formula():
    for pole in range(300, 1500, 10):
        rule = f"<f> ::= <const> + <const> / (a - {pole}) + <const> * a + <const> * b"
        score, formula = fitted(*problem(rule))
        assert score >= np.sqrt(np.mean((formula.predict(X) - Y) ** 2)) * (1 - 1e-9)


def test_a_power_of_zero_is_zero():
    doses = np.linspace(0, 4, 9)[:, None]
    native = problem("<f> ::= dose ^ <const>", doses[:, 0] ** 0.3, doses, ["dose"])
    _, formula = fitted(*native, steps=30, gene=0.5)
    assert formula.rounded(6).text(["dose"]) == "dose**0.3"


def test_odd_names_comments_and_continued_lines():
    names = ["HLA-A #2", "lambda"]
    text = "# a comment\n<f> ::=\n  | `HLA-A #2` \N{MULTIPLICATION SIGN}\n LAMBDA  # another\n"
    _, formula = fitted(*problem(text, names=names))
    assert formula.text(names) == "`HLA-A #2`*`lambda`"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<f> = a", "line 1: a rule begins with"),
        ("<f> ::= a\n<g> ::=", "line 2: <g> has no alternative"),
        ("<f> ::= a +", "cannot read 'a \\+'"),
        ("<f> ::= a b", "cannot read"),
        ("<f> ::= a % b", "cannot read"),
        ("<f> ::= exp(a, b)", "cannot read"),
        ("<f> ::= c", "'c' is not among the predictors 'a', 'b'"),
        ("<f> ::= <g>", "no rule <g>"),
        ("<f> ::= erf(a)", "no function 'erf'"),
        ("<f> ::= <f> + a", "gives no formula within"),
        ("<f> ::= <g> | a\n<g> ::= <f>", "goes round in a circle"),
        ("<op> ::= + | -", "has no rule"),
    ],
)
def test_a_wrong_grammar_names_its_fault(text, message):
    with pytest.raises(ValueError, match=message):
        problem(text)


def test_the_manual_shows_the_default_grammar(root):
    assert DEFAULT_GRAMMAR in (root / "docs/formulas.md").read_text(encoding="utf-8")
