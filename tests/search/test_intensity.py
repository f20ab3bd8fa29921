import math

import numpy as np
import pytest
from oracles.longhand import assert_figures, longhand
from oracles.scenarios import EXTENSIONS, random_scenario
from scipy.optimize import brentq

from epiplan import InputError, IntensityGrid, Limits, SolverError, load_scenario, plan, robust

pytest.importorskip("casadi")


def test_sir_under_a_ceiling_waits_and_then_holds_effective_r_at_one():
    reproduction, days, ceiling, seed = 2.5, 7, 0.08, 1e-3
    values = {
        "transmission": {"latent_days": 0, "infectious_days": days, "infectious_stages": 1, "seed_share": seed},
        "clinical": {
            "track": "direct",
            "fatality_share": 0,
            "infected_capacity": ceiling,
            "overflow_fatality_share": 0,
        },
        "reproduction": {"initial": reproduction, "lockdown": 0, "open": reproduction, "learning_days": 0},
        "economy": {"lockdown_employment": 0, "sick_absence": 0, "discount_rate": 0, "workweek_days": 7},
        "vaccine.day": 110,
        "horizon_days": 110,
    }
    scenario = load_scenario("us-2020", values)
    best = plan(scenario, family=IntensityGrid(step_days=1), limits=Limits(icu_ceiling=1)).best

    # S falls freely to `start`, then by ceiling/days a day until 1/R, at the degree 1 − 1/(R·S).
    start = brentq(lambda s: 1 - s + math.log(s / (1 - seed)) / reproduction - ceiling, 1 / reproduction, 1)
    locked_days = days / ceiling * (start - (1 + math.log(reproduction * start)) / reproduction)
    assert best.locked_days == pytest.approx(locked_days, rel=0.01)
    assert best.peak_icu_ratio <= 1
    frame = best.to_frame()
    assert frame.query("susceptible > @start + 0.03 or susceptible < 0.38")["locked"].max() < 0.02
    held = frame.query("0.45 < susceptible < @start - 0.03")
    assert held["effective_reproduction"].to_numpy() == pytest.approx(1, abs=0.05)


def test_a_plan_by_degree_beats_the_lockdown_and_is_not_called_certified():
    scenario = random_scenario(3, 60)  # with a five-day week, so weekends can be locked for nothing
    result = plan(scenario, family=IntensityGrid(step_days=1))
    assert result.best.loss < plan(scenario).best.loss
    assert not result.certified
    assert "local optimum" in result.guarantee
    assert_figures(result.best, longhand(scenario, result.best.policy.degrees))


@pytest.mark.parametrize("extension", ["reshuffle", "rollout", "behaviour at work", "listed dates", "groups"])
def test_it_keeps_to_limits_and_is_never_worse(extension):
    scenario, limits = random_scenario(1, values=EXTENSIONS[extension]), Limits(earliest_start=3, max_locked_days=15)
    best = plan(scenario, family="intensity", limits=limits).best
    assert best.loss <= plan(scenario, limits=limits).best.loss
    assert not any(best.policy.degrees[:3])
    assert np.sum(best.policy.degrees) <= 15 + 1e-6


@pytest.mark.parametrize("criterion", ["expected", "worst", "regret", "cvar"])
def test_a_robust_plan_by_degree_is_never_worse_than_the_robust_lockdown(criterion):
    scenarios = [random_scenario(1, 40, {"reproduction.open": each}) for each in (1.5, 2.6)]
    by_degree, on_off = (robust(scenarios, criterion=criterion, family=each) for each in ("intensity", "lockdown"))
    if criterion == "regret":  # each family measures regret from its own best
        assert by_degree.value <= by_degree.spread["nominal"].value
    else:
        assert by_degree.value <= on_off.value


def test_a_solver_failure_is_not_returned_as_a_plan(monkeypatch):
    from epiplan.search import control

    monkeypatch.setitem(control._IPOPT, "max_iter", 1)
    with pytest.raises(SolverError, match="Maximum_Iterations_Exceeded"):
        plan(random_scenario(1), family="intensity")


@pytest.mark.parametrize(("extension", "name"), [("hold", "lock-and-hold"), ("elimination",) * 2, ("step", "steps up")])
def test_what_cannot_work_is_refused_by_name(extension, name):
    with pytest.raises(InputError, match=name):
        plan(random_scenario(1, values=EXTENSIONS[extension]), family="intensity")
