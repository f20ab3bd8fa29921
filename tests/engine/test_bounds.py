"""Each lower bound against the loss of every release, stepped to the horizon with no shortcut."""

import re

import numpy as np
import pytest
from oracles.brute_force import score
from oracles.scenarios import EXTENSIONS, TWO_GROUPS, random_scenario

from epiplan.engine.paths import fine_steps, follow_calendar
from epiplan.engine.scorer import Scorer, loss_of
from epiplan.model import flow_system

EXACT = 1e-9
BOUNDED_WAVES = ["imports", "waning", "masks", "variant", "groups", "listed dates", "treatment", "hold", "reshuffle"]


def bounds_and_truth(scenario, stem_count=8):
    """The committed loss, that with the rebound, and the true loss, each [stem, release]."""
    system, last = flow_system(scenario), scenario.last_policy_day
    random = np.random.default_rng(0).random((stem_count, last, 1))
    stems = (random < np.linspace(0, 1, stem_count)[:, None, None]).astype(float).repeat(len(system.locks), axis=2)
    released = stems[:, None] * (np.arange(last) < np.arange(last + 1)[:, None])[None, :, :, None]
    output, life = (each.reshape(stem_count, -1) for each in score(scenario, np.vstack(released))[:2])
    true, scorer = output + life, Scorer(system, fine_steps(system))
    wanted = np.ones(true.shape, dtype=bool)
    assert loss_of(scorer.releases(stems, wanted)) == pytest.approx(true, abs=EXACT)
    committed, with_rebound = scorer.floors(stems, wanted), scorer.floors(stems, wanted, rebound=scorer.rebound(40))
    assert (committed <= np.minimum.accumulate(true[:, ::-1], axis=1)[:, ::-1] + EXACT).all()
    assert (with_rebound <= true + EXACT).all()

    cutoff = np.quantile(true, 0.2) + EXACT
    places, scores = scorer.survivors(stems, wanted, cutoff=cutoff, rebound=scorer.rebound(16))
    assert set(np.flatnonzero(true <= cutoff)) <= set(places)
    assert loss_of(scores) == pytest.approx(true.flat[places], abs=EXACT)
    return committed, with_rebound, true


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_every_bound_is_under_the_loss_that_it_bounds(extension):
    bounds_and_truth(random_scenario(9, values={"horizon_days": 130} | EXTENSIONS[extension]))


@pytest.mark.parametrize("extension", BOUNDED_WAVES)
def test_the_rebound_accounts_for_much_of_a_wave(extension):
    values = {"horizon_days": 130, "clinical.icu_capacity": 1, "transmission.seed_share": 1e-3}
    values |= {"reproduction": {"initial": 3, "open": 3, "lockdown": 0.8}}
    committed, with_rebound, true = bounds_and_truth(random_scenario(9, values=values | EXTENSIONS[extension]))
    assert ((with_rebound - committed)[:, :-1] / (true - committed + EXACT)[:, :-1]).max() > 0.6


@pytest.mark.parametrize("seed", range(24))
def test_the_rebound_holds_for_any_mix_of_extensions(seed):
    """With no overflow the bound is at its tightest, so a flaw has least room to hide."""
    random = np.random.default_rng(seed)
    values = {"horizon_days": 110, "clinical.icu_capacity": 1, "transmission.seed_share": 10 ** random.uniform(-7, -2)}
    days = sorted(random.choice(70, 3, replace=False).tolist())
    options = [
        {"transmission.imports_per_day": 10 ** random.uniform(0, 5), "transmission.elimination": bool(seed % 2)},
        {"transmission.immunity_days": random.uniform(30, 300)},
        {"changes": [{"day": day, "reproduction_factor": random.uniform(0.4, 1.5)} for day in days]},
        {"vaccine.days": [days[1] + 1, 73], "vaccine.probabilities": [0.4, 0.6]},
        {"reproduction.lockdown_acts_by": str(random.choice(["hold", "reshuffle"]))},
        TWO_GROUPS | {"mixing.matrix": (random.random((2, 2)) * [[9, 1], [seed % 3, 4]]).tolist()},
    ]
    for option in options:
        values |= option if random.random() < 0.45 else {}
    scenario = random_scenario(100 + seed, 73, values)
    if seed % 2:  # begin in mid-epidemic, with some people immune
        system = flow_system(scenario)
        later = follow_calendar(system, np.zeros((0, len(system.locks)))).waiting[25]
        state = {name: later[row] for name, row in system.compartments.items() if not re.match(r"S\b", name)}
        scenario = scenario.with_values({"state": state})
    bounds_and_truth(scenario, stem_count=4)
