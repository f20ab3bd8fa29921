import numpy as np
import pytest
from oracles.households import weekly_sir_macro
from pytest import approx

from epiplan import equilibrium, load_scenario

SHORT = {
    "horizon_days": 91,
    "transmission.seed_share": 0.01,
    "transmission.latent_stages": 1,
    "transmission.infectious_stages": 1,
}
SCENARIOS = {
    "weekly": ("sir-macro", {}),
    "static": ("sir-macro", {"households.expectations": "static", "horizon_days": 700}),
    "overflow and an uncertain vaccine": (
        "us-2020",
        SHORT | {"vaccine.days": [28, 70], "vaccine.probabilities": [0.5, 0.5]},
    ),
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_it_beats_no_tax_and_its_own_perturbations(name):
    scenario = load_scenario(*SCENARIOS[name])
    best = equilibrium(scenario, tax="best")
    assert best.welfare_gain > 0.01 and best.tax_is_local_optimum and best.residual < 1e-9
    tax = np.array(best.tax)
    assert equilibrium(scenario, tax=tax).welfare_gain == approx(best.welfare_gain, rel=1e-6)
    noise = np.random.default_rng(0).normal(0, 0.03, len(tax) // 7).repeat(7)
    for other in (0.95 * tax, 1.05 * tax, np.roll(tax, 7), tax * (1 + noise), tax * (1 - noise)):
        assert equilibrium(scenario, tax=other.clip(0, 10)).welfare_gain < best.welfare_gain


def test_a_separate_solver_finds_no_slope_at_it():
    tax = np.array(equilibrium("sir-macro", tax="best").tax[::7])
    for first in (5, 35):
        change = 0.01 * (abs(np.arange(250) - first) < 5)
        lower, middle, higher = (weekly_sir_macro(tax=tax + sign * change)[-1] for sign in (-1, 0, 1))
        assert abs(higher - lower) < 0.1 * (2 * middle - higher - lower)


def test_it_finds_suppression_where_that_is_better():
    values = {"vaccine.day": 364, "households.consumption_share": 0.3, "households.work_share": 0.3}
    scenario = load_scenario("sir-macro", values)
    best = equilibrium(scenario, tax="best")
    assert best.deaths < best.no_policy.deaths / 5 and not any(best.tax[364:])
    assert "counts_on_vaccine" in [warning.kind for warning in best.warnings]
    assert best.welfare_gain > max(equilibrium(scenario, tax=rate).welfare_gain for rate in (0.3, 0.6, 1, 2))


@pytest.mark.parametrize(
    "values", [{"households.consumption_share": 0, "households.work_share": 0}, {"transmission.seed_share": 0}]
)
def test_with_nothing_to_contain_there_is_only_the_ill_to_help(values):
    best = equilibrium(load_scenario("sir-macro", values), tax="best")
    assert best.deaths == approx(best.no_policy.deaths) and max(best.tax) <= 0.2 * best.peak_infected
    assert 0 <= best.welfare_gain < 1e-5
