"""Plans where the loss jumps: at elimination, and where fatality steps up at capacity."""

import numpy as np
import pytest
from oracles.brute_force import every_calendar, losses
from oracles.scenarios import SIR, random_scenario

from epiplan import Limits, Lockdown, frontier, load_scenario, plan, simulate

STEP = SIR | {"clinical.overflow_fatality_share": 0.04, "economy.value_of_life": 10}


def assert_no_policy_is_better(scenario, limits=None):
    result = plan(scenario, limits=limits)
    assert result.certified
    assert result.best.loss == pytest.approx(losses(scenario, every_calendar(scenario), limits).min(), abs=1e-9)
    return result.best


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("side", [1 - 1e-5, 1 + 1e-5])
def test_a_release_on_the_edge_of_elimination(seed, side):
    values = {"reproduction.lockdown": 0.2, "transmission.seed_share": 1e-4, "economy.value_of_life": 300}
    scenario = random_scenario(seed, 70, values | {"reproduction.initial": 4, "reproduction.open": 4})
    left = simulate(scenario, Lockdown(0, 20)).to_frame()["infected"][20]
    edge = scenario.with_values({"transmission.elimination": True, "population": round(side / left)})
    best = assert_no_policy_is_better(edge)
    assert_no_policy_is_better(edge, Limits(max_locked_days=20))
    assert best.policy in [point.policy for point in frontier(edge).points]


@pytest.mark.parametrize("seed", range(6))
def test_a_load_just_under_the_step_has_no_overflow_deaths(seed):
    values = STEP | {"clinical.infected_capacity": 1, "transmission.seed_share": 0.003, "horizon_days": 100}
    scenario, policy = random_scenario(seed, 50, values), Lockdown(0, 8 + 3 * seed)
    peak = simulate(scenario, policy).peak_icu_ratio
    edge = scenario.with_values({"clinical.infected_capacity": peak * (1 + 1e-6)})
    assert simulate(edge, policy).overflow_deaths == 0
    assert_no_policy_is_better(edge)


@pytest.mark.parametrize("latent_days", [0, 3])
def test_a_load_held_at_capacity_by_caution_follows_tiny_sharp_steps(latent_days):
    values = {"clinical.infected_capacity": 0.01, "behaviour.strength": 0.02, "transmission.seed_share": 0.005}
    values |= {"transmission.latent_days": latent_days, "transmission.latent_stages": 1}
    scenario = load_scenario("us-2020", STEP | values | {"vaccine.day": 100, "horizon_days": 100})
    latent = 0.005 * latent_days / (latent_days + 7)
    susceptible, infectious, dead, step = 0.995, 0.005 - latent, 0.0, 1 / 2000
    for _ in range(100 * 2000):
        dying = infectious / 7 * (0.05 if infectious >= 0.01 else 0.01)
        infections = 2.5 / 7 * susceptible * infectious / (1 + 0.02 * dying * 1e6)
        onsets = latent / latent_days if latent_days else infections
        susceptible, latent = susceptible - step * infections, latent + step * (infections - onsets)
        infectious, dead = infectious + step * (onsets - infectious / 7), dead + step * dying
    outcome = simulate(scenario)
    assert outcome.overflow_deaths > 0
    assert outcome.deaths_per_million == pytest.approx(dead * 1e6, rel=5e-4)
    assert np.isfinite(assert_no_policy_is_better(scenario.with_values({"vaccine.day": 40})).loss)


@pytest.mark.filterwarnings("error")
def test_a_very_short_stage_raises_no_numerical_warning():
    values = {"transmission.infectious_days": 0.16, "transmission.infectious_stages": 3, "horizon_days": 110}
    assert plan(random_scenario(0, 10, SIR).with_values(values)).certified
