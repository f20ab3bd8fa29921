"""Households on the scenario's own epidemic."""

import numpy as np
import pytest
from oracles.households import DailyEconomy
from oracles.scenarios import EXTENSIONS, random_scenario
from pytest import approx

from epiplan import Cycle, Intensity, Lockdown, equilibrium, load_scenario, simulate

QUICK = {
    "horizon_days": 220,
    "vaccine.day": 90,
    "transmission.seed_share": 0.003,
    "households": {"consumption_share": 0.3, "work_share": 0.2},
}
ECONOMIES = {
    "parallel, with imports": ("us-2020", {"transmission.imports_per_day": 50_000}),
    "serial, with an uncertain vaccine": (
        "us-2020-cyclic",
        {
            "vaccine.days": [25, 40, 90],
            "vaccine.probabilities": [0.3, 0.3, 0.4],
            "economy.sick_absence": 0.5,
            "households.labour_elasticity": 0.5,
            "households.sick_pay": 0.6,
        },
    ),
}


@pytest.fixture(scope="module", params=ECONOMIES)
def lived(request):
    """An equilibrium, and what a household would get in it from each of many plans, worked out by hand."""
    preset, values = ECONOMIES[request.param]
    scenario = load_scenario(preset, QUICK).with_values(values)
    result = equilibrium(scenario, tax=[0.0] * 20 + [0.5] * 25)
    hours = 1 + result.to_frame()["susceptible_hours"].to_numpy()
    one_day = np.eye(220)[:90:6]
    changes = np.vstack(
        (0.3 * np.random.default_rng(0).normal(size=(20, 22)).repeat(10, axis=1), np.full((1, 220), -2))
    )
    plans = hours * np.exp(np.vstack((np.zeros(220), 1e-4 * one_day, -1e-4 * one_day, changes)))
    plans = np.vstack((plans, np.ones(220), np.roll(hours, 3), np.full(220, 1.5)))
    vaccine = scenario.vaccine
    by_date = [DailyEconomy(scenario).live(plans.T, result.tax, day) for day in vaccine.days or [vaccine.day]]
    expected = [np.average(each, axis=0, weights=vaccine.probabilities) for each in zip(*by_date, strict=True)]
    return result, *expected, by_date[-1][1]


def test_no_household_gains_by_deviating(lived):
    result, lifetime, *_ = lived
    assert result.to_frame()["susceptible_hours"].min() < -0.3 and result.peak_icu_ratio > 2
    assert np.abs(lifetime[1:16] - lifetime[16:31]).max() / 2e-4 < 1e-3  # a day's wage is worth 1
    assert lifetime[31:].max() < lifetime[0] - 0.01


def test_markets_and_the_budget_clear(lived):
    result, *_, (output, consumption, rebate) = (*lived[:-1], lived[-1].T)
    frame = result.to_frame()
    np.testing.assert_allclose([output, consumption], [1 + frame["consumption"]] * 2, rtol=1e-4)
    np.testing.assert_allclose(frame["rebate"], rebate, rtol=1e-4)
    np.testing.assert_allclose(frame["rebate"] * (1 - frame["D"]), frame["tax"] * (1 + frame["consumption"]), atol=1e-8)


def test_expected_welfare_deaths_and_consumption(lived):
    result, lifetime, accounts, dead, _ = lived
    assert result.welfare_loss == approx(-lifetime[0] / 365, rel=1e-4)
    assert result.deaths_per_million == approx(dead * 1e6, rel=1e-4)
    assert result.consumption_first_year == approx(accounts[:, 0].mean() - 1, rel=1e-4)


JOINABLE = "none,reshuffle,imports,rollout,listed dates,hazard,masks,variant,treatment,worse care,direct,resolving"


@pytest.mark.parametrize(("seed", "extension"), list(enumerate(JOINABLE.split(","))))
def test_no_reaction_gives_back_the_epidemic_of_simulate(seed, extension):
    scenario = random_scenario(seed, values=EXTENSIONS[extension] | {"economy.discount_rate": 0.04})
    policy = [Lockdown(9, 30), Cycle(3, 12, 40, 4), Intensity([0.5] * 20)][seed % 3]
    ours, theirs = equilibrium(scenario, policy, expectations="none"), simulate(scenario, policy)
    assert ours.deaths == approx(theirs.deaths, rel=1e-4)
    assert ours.no_reaction.deaths == approx(simulate(scenario).deaths, rel=1e-4)
    assert ours.output_loss == approx(theirs.output_loss, rel=0.02)  # markets open once a day, and weekends are spread
    if scenario.vaccine.day is not None:
        np.testing.assert_allclose(
            ours.to_frame()["infected"], theirs.to_frame()["infected"][:-1], rtol=0.01, atol=1e-7
        )


def test_results_converge_as_the_step_shrinks():
    def figures(step_days, time):
        values = {"horizon_days": 600, "households.step_days": step_days, "households.time": time}
        result = equilibrium(load_scenario("sir-macro", values))
        return np.array([result.deaths_per_million, result.consumption_trough, result.welfare_loss])

    limits = []
    for time in ("continuous", "discrete"):
        coarse, middle, fine = (figures(step_days, time) for step_days in (2, 1, 0.5))
        assert (abs(fine - middle) < 0.55 * abs(middle - coarse)).all()
        limits.append(2 * fine - middle)
    np.testing.assert_allclose(*limits, rtol=1e-4)


def test_daily_steps_are_short_enough_for_a_fast_epidemic():
    daily, finer = (equilibrium(load_scenario("us-2020", QUICK | {"households.step_days": step})) for step in (1, 0.25))
    assert daily.deaths == approx(finer.deaths, rel=2e-3)
    assert daily.consumption_first_year == approx(finer.consumption_first_year, rel=5e-3)


def test_only_foresight_anticipates_a_lockdown_or_the_vaccine():
    def hours_on_day_20(expectations, policy):
        result = equilibrium(load_scenario("us-2020", QUICK), policy, expectations=expectations)
        return result.to_frame()["susceptible_hours"][20]

    # Those who expect to be spared by a lockdown have more to lose by catching it first.
    assert hours_on_day_20("foresight", Lockdown(28, 90)) < hours_on_day_20("foresight", None) - 0.05
    assert hours_on_day_20("static", Lockdown(28, 90)) == approx(hours_on_day_20("static", None), abs=1e-8)


def test_the_split_adds_up():
    result = equilibrium(load_scenario("us-2020", QUICK), Lockdown(10, 40), tax=0.1)
    alone = equilibrium(load_scenario("us-2020", QUICK))
    for key, parts in result.split.items():
        assert sum(parts.values()) == approx(getattr(result, key))
        assert parts["epidemic"] + parts["households"] == approx(getattr(alone, key))
    assert result.split["deaths_per_million"]["households"] < 0 < result.split["output_loss"]["households"]


def test_people_may_stop_work_and_live_on_the_rebate():
    values = {"clinical.fatality_share": 0.9, "transmission.seed_share": 0.3}
    frame = equilibrium(load_scenario("sir-macro", values), tax=3).to_frame()
    assert frame["susceptible_hours"][0] == approx(-1)
    assert 1 + frame["susceptible_consumption"][0] == approx(frame["rebate"][0] / 4)
