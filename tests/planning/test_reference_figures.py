import json
from pathlib import Path

import pytest
from oracles.longhand import assert_figures

from epiplan import Cycle, Lockdown, load_scenario, plan, regret, simulate, sweep

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())


def policy_of(dates):
    return (Cycle if "work_days" in dates else Lockdown)(**dates) if dates else None


@pytest.mark.parametrize("case", REFERENCE["outcomes"])
def test_outcomes(case):
    assert_figures(simulate(load_scenario(case["scenario"], case["set"]), policy_of(case["policy"])), case["figures"])


@pytest.mark.parametrize("case", REFERENCE["best_known"])
def test_best_known_losses_are_matched(case):
    (row,) = sweep(case["scenario"], {"vaccine.day": [540]}, work_days=case["policy"].get("work_days", 0)).rows
    assert row.certified
    assert row.best["loss"] == pytest.approx(case["figures"]["loss"], abs=1e-5)


@pytest.mark.parametrize(("name", "printed"), [("sir7", [(30, 91)]), ("sir18", [(75, 147), (0, 14)])])
def test_printed_plans_are_among_the_alternatives(name, printed):
    found = {outcome.policy for outcome in plan(f"us-2020-{name}").alternatives}
    assert found >= {Lockdown(*dates) for dates in printed}


def test_the_best_lockdown_is_shown_to_be_brittle():
    best = plan("us-2020")
    assert (best.best.policy, best.policies_covered) == (Lockdown(0, 322), 146_611)
    assert round(best.best.deaths_per_million) == 131
    assert round(best.brittleness["vaccine_late"].deaths_per_million) == 7141
    assert "brittle" in best.warnings[0]
    assert "Fewer than one person" in best.warnings[1]
    assert "simulate_runs" in best.warnings[1]


def test_the_cost_of_the_wrong_model():
    outcome = regret(["us-2020-sir18", "us-2020"]).cell("us-2020-sir18", "us-2020").outcome
    assert (outcome.policy, round(outcome.loss, 4)) == (Lockdown(0, 266), 0.7878)
    assert round(outcome.deaths_per_million) == 6962
