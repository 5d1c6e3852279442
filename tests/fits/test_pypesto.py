import pickle
import subprocess
import sys

import numpy as np
import pypesto
import pypesto.optimize
import pypesto.profile
import pypesto.store
import pytest
from pypesto.objective import AggregatedObjective, NegLogParameterPriors
from pypesto.objective.priors import get_parameter_prior_dict

from pyde.pypesto import Optimizer

T = np.linspace(0, 2, 12)
DESIGN = np.vander(T, 3, increasing=True)
Y = DESIGN @ [1, -2, 0.5] + np.random.default_rng(0).normal(0, 0.3, T.size)
EXACT, (SQUARES,), *_ = np.linalg.lstsq(DESIGN, Y)
CONSTANT = -40.0


def res(x):
    return DESIGN @ x - Y


def sres(x):
    return DESIGN


def fun(x):
    return 0.5 * np.sum(res(x) ** 2) + CONSTANT


def grad(x):
    return res(x) @ DESIGN


def problem_of(objective=None, ends=5, **given):
    objective = objective or pypesto.Objective(fun=fun, res=res)
    return pypesto.Problem(objective, [-ends] * 3, [ends] * 3, **given)


def minimize(problem, optimizer=None, n_starts=1, **given):
    np.random.seed(1)  # noqa: NPY002, since pyPESTO draws its starts from there
    optimizer = optimizer or Optimizer(max_evals=600)
    options = pypesto.optimize.OptimizeOptions(allow_failed_starts=False)
    return pypesto.optimize.minimize(
        problem, optimizer, n_starts, progress_bar=False, options=options, **given
    )


def best(*arguments, **given):
    return minimize(*arguments, **given).optimize_result[0]


class Simulator(pypesto.Objective):
    """Gives the value with the residuals, as AMICI's objective does."""

    def call_unprocessed(self, x, sensi_orders, mode, return_dict):
        return super().call_unprocessed(x, sensi_orders, mode, return_dict) | {"fval": self.fun(x)}


@pytest.mark.parametrize(
    ("objective", "used"),
    [
        (pypesto.Objective(fun=fun), {"fval"}),
        (pypesto.Objective(fun=fun, grad=grad), {"fval", "grad"}),
        (pypesto.Objective(fun=lambda x: (fun(x), grad(x)), grad=True), {"fval", "grad"}),
        (pypesto.Objective(res=res), {"res"}),
        (pypesto.Objective(res=res, sres=sres), {"res", "sres"}),
        (pypesto.Objective(res=lambda x: (res(x), DESIGN), sres=True), {"res", "sres"}),
        (pypesto.Objective(fun=fun, grad=grad, res=res), {"fval", "grad", "res"}),
        (Simulator(fun=fun, grad=grad, res=res, sres=sres), {"res", "sres"}),
    ],
)
def test_it_uses_what_the_objective_has(objective, used):
    found = best(problem_of(objective))
    assert {key for key in ("fval", "grad", "res", "sres") if found[f"n_{key}"]} == used
    assert found.n_fval + found.n_res == 600
    assert found.n_res == 0 or found.n_fval < found.n_res / 4
    assert found.x == pytest.approx(EXACT, abs=1e-4)
    assert found.fval == pytest.approx(SQUARES / 2 + CONSTANT * objective.has_fun, abs=1e-8)
    assert (found.exitflag, found.id) == (0, "0")
    assert found.message.startswith("The budget") and "not used" not in found.message
    assert found.optimizer == "<pyde.pypesto.Optimizer max_evals=600>"
    assert found.time > 0


@pytest.mark.parametrize("trace_record", [False, True])
@pytest.mark.parametrize(
    ("given", "keywords", "filled"),
    [
        (dict(fun=fun), {}, set()),
        (dict(fun=fun, grad=grad), {}, {"grad"}),
        (dict(fun=fun, grad=grad), dict(jac=False), set()),
        (dict(fun=fun, grad=grad), dict(constraints=lambda x: x[2]), {"grad"}),
        (dict(fun=lambda x: (fun(x), grad(x)), grad=True), {}, {"grad"}),
        (dict(fun=fun, grad=grad, res=res), {}, {"grad", "res"}),
        (dict(res=res), {}, {"res"}),
        (dict(res=res, sres=sres), {}, {"grad", "res", "sres"}),
        (dict(res=lambda x: (res(x), DESIGN), sres=True), {}, {"grad", "res", "sres"}),
    ],
)
def test_the_result_holds_what_the_objective_has_at_its_point(
    given, keywords, filled, trace_record
):
    problem = problem_of(pypesto.Objective(**given), x_fixed_indices=[1], x_fixed_vals=[0.25])
    history = pypesto.HistoryOptions(trace_record=trace_record)
    optimizer = Optimizer(max_evals=20, method="de", polish=False, **keywords)
    found = best(problem, optimizer, history_options=history)
    assert {key for key in ("grad", "res", "sres") if found[key] is not None} == filled
    right = dict(grad=grad(found.x) * [1, np.nan, 1], res=res(found.x), sres=DESIGN[:, ::2])
    for key in filled:
        assert found[key] == pytest.approx(right[key], nan_ok=True)


def test_a_gradient_that_fails_at_the_end_leaves_the_fit():
    found = best(problem_of(pypesto.Objective(fun=fun, grad=lambda x: x[7], res=res)))
    assert found.x == pytest.approx(EXACT, abs=1e-4)
    assert found.grad is None and "IndexError" in found.message


def test_derivatives_can_be_declined():
    objective = pypesto.Objective(res=res, sres=sres)
    assert best(problem_of(objective), Optimizer(jac=False, max_evals=100)).n_sres == 0


@pytest.mark.parametrize("kind", [pypesto.Objective, Simulator])
def test_residuals_that_would_inflate_a_sigma_are_not_used(kind):
    def scaled(x):
        return (x[0] + x[1] * T - Y) / np.exp(x[2])

    objective = kind(fun=lambda x: 0.5 * np.sum(scaled(x) ** 2) + T.size * x[2], res=scaled)
    found = best(problem_of(objective), Optimizer(max_evals=1500))
    line, (squares,), *_ = np.linalg.lstsq(DESIGN[:, :2], Y)
    assert found.x == pytest.approx([*line, np.log(squares / T.size) / 2], abs=1e-4)
    assert "The residuals were not used" in found.message
    assert found.n_fval + found.n_res == 1500


def test_doubts_go_by_the_scale_of_the_likelihood():
    """AMICI's residuals for a sigma add 50 each to the sum of squares, which is no scatter."""

    def with_sigma(x):
        return np.r_[res([*x[:2], 0.5]) / x[2], np.full(T.size, np.sqrt(2 * np.log(x[2]) + 50))]

    line, (squares,), *_ = np.linalg.lstsq(DESIGN[:, :2], Y - 0.5 * T**2)
    sigma = np.sqrt(squares / T.size)
    error = sigma * np.sqrt(np.linalg.inv(DESIGN[:, :2].T @ DESIGN[:, :2])[0, 0])

    def message(errors_to_the_bound):
        upper = [line[0] + errors_to_the_bound * error, 5, 2]
        problem = pypesto.Problem(pypesto.Objective(res=with_sigma), [-5, -5, 0.001], upper)
        found = best(problem, Optimizer(max_evals=1500))
        assert found.x == pytest.approx([*line, sigma], abs=1e-3)
        return found.message

    assert "passes a bound for variable 'x0';" in message(1.5)
    assert "bound" not in message(2.5)


def test_a_penalty_that_sets_in_only_near_the_fit_is_noticed():
    def penalised(x):
        return fun(x) + 100 * max(0, 0.01 - np.sum((x - EXACT) ** 2))

    found = best(problem_of(pypesto.Objective(fun=penalised, res=res)))
    assert found.fval == penalised(found.x) < penalised(EXACT) - 0.9


def test_a_prior_has_its_full_weight():
    """The residual of pyPESTO 0.7's priors has only half of it."""
    prior = NegLogParameterPriors([get_parameter_prior_dict(1, "normal", [0, 0.5])])
    found = best(problem_of(AggregatedObjective([pypesto.Objective(fun=fun, res=res), prior])))
    ridge = np.linalg.solve(DESIGN.T @ DESIGN + np.diag([0, 4, 0]), DESIGN.T @ Y)
    assert found.x == pytest.approx(ridge, abs=1e-4)
    assert found.fval == pytest.approx(fun(ridge) + prior(ridge))


def test_fixed_parameters_guesses_and_infinite_bounds():
    fixed = dict(x_fixed_indices=[1], x_fixed_vals=[0.25], lb_init=[-1] * 3, ub_init=[1] * 3)
    found = best(problem_of(ends=np.inf, x_guesses=[[0.5, 9, 0.75]], **fixed))
    a, c = np.linalg.lstsq(DESIGN[:, ::2], Y - 0.25 * T)[0]
    assert found.x == pytest.approx([a, 0.25, c], abs=1e-4)
    assert found.x0.tolist() == [0.5, 0.25, 0.75]
    assert found.fval0 == pytest.approx(fun(found.x0))


@pytest.mark.parametrize(
    ("given", "keywords"),
    [(dict(res=res), {}), (dict(fun=fun), {}), (dict(fun=fun), dict(integrality=[1, 0, 0]))],
)
def test_messages_name_parameters_as_pypesto_does(given, keywords):
    named = dict(x_names=["floor", "slope", "bend"], x_fixed_indices=[0], x_fixed_vals=[1.0])
    problem = pypesto.Problem(pypesto.Objective(**given), [-5, -5, -5], [5, 5, -0.25], **named)
    found = best(problem, Optimizer(max_evals=600, **keywords))
    assert found.x[2] == pytest.approx(-0.25)
    assert "the upper bound of variable 'bend'" in found.message
    assert "bounds[" not in found.message and "slope" not in found.message


def test_a_refused_range_is_named():
    problem = problem_of(ends=np.inf, x_names=["a", "b", "c"], x_fixed_indices=0, x_fixed_vals=1)
    with pytest.raises(ValueError, match="variable 'b'"):
        Optimizer().minimize(problem)


def test_without_a_start_it_takes_the_guesses():
    found = Optimizer(max_evals=4).minimize(problem_of(x_guesses=[[0, 0, 0], EXACT]))
    assert found.x == pytest.approx(EXACT)


@pytest.mark.parametrize("keywords", [{}, dict(integrality=[0, 1, 0])])
def test_a_guess_outside_the_bounds_starts_from_the_nearest_point(keywords):
    problem = problem_of(x_guesses=[[5 + 1e-12, 0, -7]], x_fixed_indices=[1], x_fixed_vals=[-2])
    found = best(problem, Optimizer(max_evals=50, **keywords))
    assert found.x0.tolist() == [5, -2, -5]
    assert found.fval < found.fval0 == fun(found.x0)
    assert Optimizer(max_evals=1, **keywords).minimize(problem).x.tolist() == [5, -2, -5]


def test_constraints_count_the_fixed_parameters_too():
    problem = problem_of(x_fixed_indices=[0], x_fixed_vals=[1.0])
    found = best(problem, Optimizer(constraints=lambda x: x[2], max_evals=600))
    assert found.x == pytest.approx([1, T @ (Y - 1) / (T @ T), 0], abs=1e-3)
    assert found.fval == fun(found.x)


def test_a_target_is_a_value_of_the_objective():
    found = best(problem_of(), Optimizer(target=CONSTANT + 2))
    assert CONSTANT + SQUARES / 2 - 1e-9 <= found.fval <= CONSTANT + 2
    assert (found.exitflag, found.message) == (1, "The target was reached.")


def failing(function, where):
    def simulate(x):
        if where(x):
            raise RuntimeError("too much work")
        return function(x)

    return simulate


@pytest.mark.parametrize("given", [dict(fun=fun), dict(res=res), dict(fun=fun, res=res)])
def test_a_failed_simulation_is_a_failed_call(given):
    def run(where, budget):
        objective = pypesto.Objective(**{key: failing(f, where) for key, f in given.items()})
        history = pypesto.HistoryOptions(trace_record=True)
        problem = problem_of(objective, x_guesses=[[0, 1, 0]])
        return best(problem, Optimizer(max_evals=budget), history_options=history)

    found = run(lambda x: x[1] > 0, 600)
    assert found.x == pytest.approx(EXACT, abs=1e-4)
    assert len(found.history) == 600 and found.history.get_fval_trace(0) == np.inf
    assert "RuntimeError: too much work" in found.message and "not used" not in found.message
    nowhere = run(lambda x: True, 20)
    assert (nowhere.x, nowhere.fval, nowhere.exitflag) == (None, np.inf, -1)


def test_residuals_that_cannot_be_worked_out_leave_the_value():
    found = best(
        problem_of(pypesto.Objective(fun=fun, res=lambda x: x[7])), Optimizer(max_evals=30)
    )
    assert (found.n_res, found.n_fval, found.fval) == (1, 29, fun(found.x))
    assert "since the objective could not work them out (IndexError" in found.message


def test_a_mistake_in_the_objective_is_raised():
    with pytest.raises(IndexError):
        minimize(problem_of(pypesto.Objective(res=lambda x: x[7])))


@pytest.mark.parametrize("file", ["history.h5", "history_{id}.csv"])
def test_the_history_holds_true_values_and_the_result_can_be_stored(file, tmp_path):
    problem = problem_of()
    history = pypesto.HistoryOptions(trace_record=True, storage_file=str(tmp_path / file))
    stored = str(tmp_path / "result.h5")
    found = best(problem, Optimizer(max_evals=25), history_options=history, filename=stored)
    read = pypesto.optimize.read_result_from_file(problem, history, "0")
    assert len(read.history) == 25
    values = [fun(x) for x in read.history.get_x_trace()]
    assert list(read.history.get_fval_trace()) == pytest.approx(values)
    again = pypesto.store.read_result(stored, optimize=True).optimize_result[0]
    assert found.fval == pytest.approx(min(values)) == read.fval
    assert (again.fval, again.message) == (found.fval, found.message)


def test_each_start_has_its_own_seed_on_any_engine():
    def ends(seed, **given):
        optimizer = pickle.loads(pickle.dumps(Optimizer(seed=seed, max_evals=40, method="de")))
        problem = problem_of(pypesto.Objective(fun=fun), x_guesses=[[5, 5, 5]] * 3)
        return minimize(problem, optimizer, 3, **given).optimize_result.fval

    assert len({*ends(1), *ends(2)}) == 6
    assert ends(1) == ends(1, engine=pypesto.engine.MultiProcessEngine(2, method="fork"))


def test_profiles_and_the_waterfall():
    from matplotlib.figure import Figure
    from pypesto.visualize import waterfall

    problem, optimizer = problem_of(), Optimizer(max_evals=300)
    result = minimize(problem, optimizer, 2)
    assert waterfall(result, ax=Figure().subplots()).lines
    steps = pypesto.profile.ProfileOptions(default_step_size_absolute=0.2, max_step_size_absolute=1)
    pypesto.profile.parameter_profile(
        problem, result, optimizer, None, [0], None, 0, "fixed_step", steps, progress_bar=False
    )
    path = result.profile_result.list[0][0]
    rise = (path.x_path[0] - EXACT[0]) ** 2 / (2 * np.linalg.inv(DESIGN.T @ DESIGN)[0, 0])
    assert rise.max() > 1
    assert path.fval_path == pytest.approx(fun(EXACT) + rise, abs=1e-5)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        (dict(workers=4), "engine"),
        (dict(checkpoint="run"), "history_options"),
        (dict(maxevals=5), "max_evals"),
        (dict(method="simplex"), "simplex"),
        (dict(jac=grad), "True or False"),
    ],
)
def test_a_wrong_keyword_is_refused_at_once(keywords, words):
    with pytest.raises((TypeError, ValueError), match=words):
        Optimizer(**keywords)


def test_pypesto_can_set_the_limits():
    optimizer = Optimizer()
    optimizer.set_maxtime(np.inf)
    optimizer.set_maxiter(1000)
    optimizer.set_maxeval(31)
    found = best(problem_of(), optimizer)
    assert found.n_fval + found.n_res == 31


def test_a_missing_extra_is_named():
    code = "import sys, pyde; sys.modules['pypesto'] = None; pyde.pypesto"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pyde-optimize[pypesto]" in done.stderr
