"""Each optional part of the model against an answer worked out on paper."""

import math

import numpy as np
import pytest
from oracles.scenarios import SIR
from scipy.optimize import brentq

from epiplan import Lockdown, load_scenario, plan, simulate

NO_LEARNING = {"reproduction.open": 2.5}


def sir(values, policy=None):
    return simulate(load_scenario("us-2020", SIR | values), policy)


def final_susceptible(reproduction, susceptible, infected):
    return brentq(lambda s: math.log(s / susceptible) + reproduction * (susceptible + infected - s), 1e-9, susceptible)


@pytest.mark.parametrize("resolving_days", [0, 10])
def test_the_direct_track_kills_its_share_of_the_infected(resolving_days):
    outcome = sir({"clinical.resolving_days": resolving_days})
    assert outcome.final_susceptible == pytest.approx(final_susceptible(2.5, 1 - 1e-4, 1e-4), abs=1e-8)
    assert outcome.deaths_per_million == pytest.approx(1e4 * (1 - outcome.final_susceptible))


def test_the_fatality_rate_steps_up_above_capacity():
    frame = sir({"clinical.infected_capacity": 0.1, "clinical.overflow_fatality_share": 0.02}).to_frame()
    share = frame["daily_deaths"] / (frame["daily_deaths"] + frame["recovered"].diff().shift(-1))
    assert share[frame["I1"] > 0.12].to_numpy() == pytest.approx(0.03)
    assert share[frame["I1"].between(1e-4, 0.08)].to_numpy() == pytest.approx(0.01)


def test_lock_and_reshuffle_squares_the_active_share():
    policy = Lockdown(20, 90)
    reshuffled = sir({"reproduction.lockdown_acts_by": "reshuffle"} | NO_LEARNING, policy)
    assert reshuffled.loss == pytest.approx(sir({"reproduction.lockdown": 2.5 * 0.7**2} | NO_LEARNING, policy).loss)


def test_lock_and_hold_leaves_the_epidemic_to_the_active_share():
    frame = sir({"reproduction.lockdown_acts_by": "hold"} | NO_LEARNING, Lockdown(0, 400)).to_frame()
    assert frame["S_held"][399] == pytest.approx(0.3 * (1 - 1e-4))
    assert frame["S"][399] == pytest.approx(final_susceptible(2.5, 0.7 * (1 - 1e-4), 0.7e-4), abs=1e-7)
    assert frame["S_held"][401] == 0
    assert frame["S"][401] == pytest.approx(frame["susceptible"][399])


def test_the_planner_stops_at_elimination_and_imports_undo_it():
    scenario = load_scenario("us-2020", {"transmission.elimination": True})
    frame = simulate(scenario, Lockdown(0, 540)).to_frame()
    last_case = (frame["infected"] * scenario.population < 1).idxmax()
    best = plan(scenario).best
    assert last_case - 2 <= best.policy.release <= last_case + 2
    assert "relies on elimination" in best.warnings[0]
    assert best.deaths_per_million < 3
    assert simulate(scenario.with_values({"transmission.imports_per_day": 1}), best.policy).deaths_per_million > 3000


def test_imports_hold_a_suppressed_epidemic_at_its_known_level():
    frame = sir({"transmission.imports_per_day": 10, "transmission.seed_share": 0}, Lockdown(0, 540)).to_frame()
    assert frame["infected"][500] * 329_529_000 == pytest.approx(10 * 7 / (1 - 0.8), rel=1e-3)


@pytest.mark.parametrize("preset", ["us-2020", "us-2020-cyclic"])
def test_waning_leads_to_the_endemic_state(preset):
    harmless = {"clinical.hospital_share": 0, "vaccine.day": 2000, "horizon_days": 2000}
    end = simulate(load_scenario(preset, harmless | {"transmission.immunity_days": 60})).to_frame().iloc[-2]
    days_not_susceptible = 3 + 4 + 60 + 5 * (preset == "us-2020-cyclic")
    assert (end["susceptible"], end["daily_infections"]) == pytest.approx((0.4, 0.6 / days_not_susceptible))


def test_the_dead_do_not_lose_their_immunity():
    values = {"clinical.hospital_share": 1, "transmission.immunity_days": 10, "vaccine.day": 730}
    frame = simulate(load_scenario("us-2020", values)).to_frame()
    assert frame["D"].iloc[-1] > 0.5
    assert (frame["susceptible"] + frame["D"]).max() <= 1 + 1e-9


@pytest.mark.parametrize("efficacy", [0.8, 1])
def test_a_rollout_protects_its_daily_share_until_all_have_had_it(efficacy):
    vaccine = {"day": 10, "rollout_per_day": 0.02, "efficacy": efficacy}
    frame = sir({"transmission.seed_share": 0, "vaccine": vaccine}).to_frame()
    assert frame["V"][[10, 11, 35, 55, 100]].tolist() == pytest.approx(efficacy * np.array([0, 0.02, 0.5, 0.9, 1]))
    assert frame["S"].min() >= 0


def test_changes_take_effect_on_their_dates():
    changes = [
        {"day": "2020-03-12", "reproduction_factor": 0.5, "ramp_days": 10},
        {"day": 30, "reproduction_factor": 2, "icu_beds": 1000},
    ]
    frame = simulate(load_scenario("us-2020", {"start_date": "2020-03-02", "changes": changes})).to_frame()
    assert frame["reproduction"][[9, 15, 20, 29, 30]].tolist() == pytest.approx([2.5, 1.875, 1.25, 1.25, 5])
    assert (frame["X"] / frame["icu_ratio"])[[29, 30]].tolist() == pytest.approx([1.8e-4, 1000 / 329_529_000])


def test_better_treatment_spares_those_who_come_after_it():
    before = simulate("us-2020").to_frame()["cumulative_deaths"]
    change = {"day": 60, "icu_death_share": 0.25, "overflow_death_share": 0.25}
    after = simulate(load_scenario("us-2020", {"changes": [change]})).deaths_per_million / 1e6
    assert after == pytest.approx((before[60] + before.iloc[-1]) / 2)


def test_a_hazard_is_a_geometric_date():
    scenario = load_scenario("us-2020", {"vaccine.hazard_per_day": 0.05, "vaccine.earliest_day": 30})
    assert simulate(scenario, Lockdown(0, 730)).locked_days == pytest.approx(30 + 0.95 / 0.05)


def test_a_locked_weekend_costs_nothing():
    idle = {"transmission.seed_share": 0, "economy.discount_rate": 0, "start_date": "2020-03-06"}  # a Friday
    assert [sir(idle, Lockdown(*days)).loss for days in ((1, 3), (0, 1))] == pytest.approx([0, 0.3 * 1.4 / 365])
