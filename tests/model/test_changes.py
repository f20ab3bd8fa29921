"""Dated changes alter nothing but what they name, and nobody is counted as ill twice over."""

import numpy as np
import pytest
from oracles.scenarios import DIRECT, EXTENSIONS, random_scenario

from epiplan import InputError, Lockdown, load_scenario, plan, simulate


def random_change(random, scenario, day):
    share = "fatality_share" if scenario.clinical.track == "direct" else "icu_death_share"
    return {"day": day, "ramp_days": int(random.choice([0, 5])), share: random.uniform(0, 0.4)}


@pytest.mark.parametrize("seed", range(10))
def test_a_change_dated_after_all_that_matters_alters_nothing(seed):
    random = np.random.default_rng(seed)
    extension = ["direct", "none", "step", "resolving", "groups"][seed % 5]
    scenario = random_scenario(seed, 40, EXTENSIONS[extension] | {"horizon_days": 400})
    changes = [{"day": 40, "reproduction_factor": 9}, random_change(random, scenario, 390)]
    before, after = plan(scenario).best, plan(scenario.with_values({"changes": changes})).best
    assert after.policy == before.policy
    assert after.loss == pytest.approx(before.loss, rel=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_each_case_infects_r_people_whatever_the_fatality_rate_does(seed):
    random = np.random.default_rng(seed)
    scenario = random_scenario(seed, 400, DIRECT if seed % 4 else {})
    values = {
        "state": {"E1" if scenario.transmission.latent_days else "I1": 1e-9},
        "reproduction": {"initial": 0.6, "open": 0.6},
        "changes": [random_change(random, scenario, day) for day in (int(random.integers(1, 9)), 20)],
    }
    # Generations of R, R², ... times the first add up to R / (1 − R) times it.
    infections = simulate(scenario.with_values(values)).to_frame()["daily_infections"].sum()
    assert infections == pytest.approx(1e-9 * 0.6 / 0.4, rel=1e-6)


def test_no_more_people_are_ill_than_there_are():
    random, refused = np.random.default_rng(0), 0
    for _ in range(60):
        values = {
            "horizon_days": 200,
            "vaccine.day": 200,
            "transmission": {"immunity_days": 10 ** random.uniform(0, 1.8), "seed_share": 0.01},
            "reproduction.initial": 10 ** random.uniform(0.1, 1.25),
            "clinical.incubation_days": 10 ** random.uniform(0, 1.3),
            "clinical.symptomatic_days": 10 ** random.uniform(0.5, 2),
            "clinical.asymptomatic_share": random.choice([0, 0.5]),
        }
        try:
            frame = simulate(load_scenario("us-2020", values), Lockdown(0, 0)).to_frame()
        except InputError as error:
            assert "Immunity ends before illness does" in str(error)
            refused += 1
        else:
            assert frame[["M", "H", "X", "D"]].sum(axis=1).max() <= 1
    assert 0 < refused < 40
