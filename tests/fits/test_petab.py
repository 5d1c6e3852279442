"""PEtab problems, by the route of docs/pypesto.md."""

import numpy as np
import pandas as pd
import petab.v1 as petab
import pytest
import scipy.optimize
from petab.v1.models.sbml_model import SbmlModel
from pypesto.petab import PetabImporter

from pyde.pypesto import Optimizer

pytestmark = pytest.mark.filterwarnings("ignore:::petab", "ignore:::pypesto")

DECAY = """<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
<model id="decay">
  <listOfParameters>
    <parameter id="left" value="1" constant="false"/>
    <parameter id="rate" value="1" constant="true"/>
    <parameter id="dose" value="1" constant="true"/>
  </listOfParameters>
  <listOfRules><rateRule variable="left"><math xmlns="http://www.w3.org/1998/Math/MathML">
    <apply><times/><cn>-1</cn><ci>rate</ci><ci>left</ci></apply>
  </math></rateRule></listOfRules>
</model>
</sbml>"""
# pyPESTO 0.8 mixes up conditions unless the measurements name them in alphabetical order.
DOSES = {"dose1": 1.0, "dose3": 3.0}
# With replicates, out of order, and with times that an observable or a condition lacks.
ROWS = pd.DataFrame(
    [("plasma", "dose1", time) for time in (2, 0, 1, 1, 3, 4)]
    + [("plasma", "dose3", time) for time in (0.5, 1, 2, 2, 4)]
    + [("urine", "dose3", time) for time in (0.5, 1.5, 3, 3)]
    + [("urine", "dose1", time) for time in (1, 2.5)],
    columns=["observableId", "simulationConditionId", "time"],
)
IS_URINE = (ROWS.observableId == "urine").to_numpy()


def curve(rate, gain):
    amounts = ROWS.simulationConditionId.map(DOSES) * np.exp(-rate * ROWS.time)
    return np.where(IS_URINE, 1, gain) * amounts.to_numpy()


DATA = curve(0.5, 2) * np.random.default_rng(0).lognormal(0, 0.1, len(ROWS))


def decay_problem(noise, scale="lin", distribution="normal", least_sigma=0.001, **prior):
    """`noise` is plasma's formula and its parameter. Urine has a sigma of 0.1, on `scale`."""
    formula, parameter = noise
    observables = dict(
        observableId=["plasma", "urine"],
        observableFormula=["gain * dose * left", "dose * left"],
        observableTransformation=["lin", scale],
        noiseDistribution=["normal", distribution],
        noiseFormula=[formula, "noiseParameter1_urine" if isinstance(formula, str) else 0.1],
    )
    parameters = dict(
        parameterId=["unused", "rate", "gain", "sigma"],
        parameterScale=["lin", "log10", "lin", "log10" if least_sigma else "lin"],
        lowerBound=[0, 0.01, 0.1, least_sigma],
        upperBound=[1, 10, 10, 10],
        nominalValue=[1, 1, 1, 1],
        estimate=[0, 1, 1, int("sigma" in noise)],
    )
    measurements = ROWS.assign(measurement=DATA)
    if isinstance(formula, str):
        measurements["noiseParameters"] = [0.1 if is_urine else parameter for is_urine in IS_URINE]
    tables = petab.Problem(
        model=SbmlModel.from_string(DECAY),
        condition_df=pd.DataFrame({"dose": DOSES}).rename_axis("conditionId"),
        observable_df=pd.DataFrame(observables).set_index("observableId"),
        measurement_df=measurements,
        parameter_df=pd.DataFrame(parameters | prior).set_index("parameterId"),
    )
    importer = PetabImporter(tables, simulator_type="roadrunner", validate_petab=False)
    return importer.create_problem()


def likeliest(sigma_of, scaled):
    """The rate, gain and sigma of plasma, from the solution in closed form."""

    def minus_log_likelihood(p):
        rate, gain, sigma = np.exp(p)
        model, sigmas = curve(rate, gain), np.where(IS_URINE, 0.1, sigma_of(sigma))
        misfits = np.where(IS_URINE, scaled(model) - scaled(DATA), model - DATA)
        return np.sum(0.5 * (misfits / sigmas) ** 2 + np.log(sigmas))

    return np.exp(scipy.optimize.minimize(minus_log_likelihood, np.log([0.5, 2, 0.2])).x)


ESTIMATED = ("noiseParameter1_plasma", "sigma")


@pytest.mark.parametrize(
    ("noise", "sigma_of", "scale", "least_sigma"),
    [
        ((0.3, None), lambda sigma: 0.3, "lin", 0.001),
        (("noiseParameter1_plasma", 0.3), lambda sigma: 0.3, "log", 0.001),
        (ESTIMATED, lambda sigma: sigma, "log10", 0.001),
        (ESTIMATED, lambda sigma: sigma, "lin", 0),
        (("sigma", np.nan), lambda sigma: sigma, "log", 0.001),
        (("0.05 + 2 * noiseParameter1_plasma", "sigma"), lambda s: 0.05 + 2 * s, "lin", 0.001),
    ],
)
def test_roadrunner_is_fitted_by_residuals(noise, sigma_of, scale, least_sigma):
    problem = decay_problem(noise, scale, least_sigma=least_sigma)
    found = Optimizer(max_evals=500, seed=1).minimize(problem)
    assert (found.n_res, found.n_fval) == (500, 0)
    assert "not used" not in found.message
    assert found.fval == problem.objective(found.x[problem.x_free_indices])
    rate, gain, sigma = likeliest(sigma_of, dict(lin=np.array, log=np.log, log10=np.log10)[scale])
    assert [10 ** found.x[1], found.x[2]] == pytest.approx([rate, gain], rel=1e-3)
    if "sigma" in noise:
        assert (10 ** found.x[3] if least_sigma else found.x[3]) == pytest.approx(sigma, rel=5e-3)
    assert len(found.res) == len(DATA) + 1


PRIOR = dict(
    objectivePriorType=[np.nan, np.nan, "normal", np.nan],
    objectivePriorParameters=[np.nan, np.nan, "2;0.1", np.nan],
)


@pytest.mark.parametrize(
    ("given", "why"),
    [
        (dict(distribution="laplace"), "the noise of the observable urine is not normally"),
        (PRIOR, "pyPESTO cannot join RoadRunner's to those of a prior"),
    ],
)
def test_the_message_says_why_there_are_no_residuals(given, why):
    problem = decay_problem(ESTIMATED, **given)
    found = Optimizer(max_evals=40, seed=1).minimize(problem)
    assert (found.n_res, found.n_fval) == (0, 40)
    assert f"The residuals were not used, since {why}" in found.message


def test_noise_that_follows_the_simulation_keeps_the_true_value():
    problem = decay_problem(("noiseParameter1_plasma * (1 + left)", "sigma"))
    found = Optimizer(max_evals=40, seed=1).minimize(problem)
    assert found.fval == problem.objective(found.x[problem.x_free_indices])
    assert "The residuals were not used, since the objective's value has a part" in found.message


def test_a_published_model_with_estimated_noise(shared):
    (file,) = (shared / "fitting" / "petab").glob("Boehm*/*.yaml")
    tables = petab.Problem.from_yaml(file)
    problem = PetabImporter(tables, simulator_type="roadrunner").create_problem()
    start = 0.97 * np.array(tables.x_nominal_free_scaled)
    found = Optimizer(max_evals=600, seed=1).minimize(problem, start)
    assert found.fval0 > 170
    assert found.fval == pytest.approx(138.222, abs=0.01)  # the published fit
    assert (found.n_res, found.n_fval) == (600, 0)
