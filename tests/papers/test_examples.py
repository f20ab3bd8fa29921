import runpy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import epiplan
from epiplan import theory

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
UNCHECKED = theory.final_susceptible(2.5, infected=1e-4)


@pytest.fixture
def script(tmp_path, monkeypatch):
    def run(name):
        monkeypatch.chdir(tmp_path)
        comparison = runpy.run_path(str(EXAMPLES / f"{name}.py"))["comparison"]
        assert "Phase diagram" in (tmp_path / f"{name.replace('_', '-')}.html").read_text("utf-8")
        return {row.policy: row.outcome for row in comparison.rows}

    return run


def waves(outcome):
    rising = np.diff(outcome.to_frame()["infected"]) > 1e-9
    return int((rising[:-1] & ~rising[1:]).sum())


def test_fixed_dates(script):
    none, tight, loose, moderate = script("moll_fixed_dates").values()
    assert [waves(each) for each in (none, tight, loose, moderate)] == [1, 2, 1, 1]
    assert none.deaths > tight.deaths > loose.deaths > moderate.deaths
    assert none.final_susceptible == approx(UNCHECKED, abs=1e-6)
    assert moderate.final_susceptible == approx(1 / 2.5, abs=1e-3)


def test_reacting(script):
    outcomes = script("moll_reacting")
    _, intermittent, under_ceiling, held, stopped = outcomes.values()
    assert all(UNCHECKED - 1e-6 < each.final_susceptible < 0.4 for each in outcomes.values())
    assert waves(intermittent) >= 3 and intermittent.peak_icu_ratio > 2 and intermittent.overflow_deaths > 1e5
    assert waves(under_ceiling) > waves(intermittent)
    for outcome in (under_ceiling, held):
        assert 0.8 < outcome.peak_icu_ratio < 1 and outcome.overflow_deaths == 0

    plateau = held.to_frame().query("locked > 0")[3:]
    assert plateau["effective_reproduction"].to_numpy() == approx(1, abs=0.015)
    assert np.diff(plateau["susceptible"]) == approx(-0.0475 / 7, rel=0.01)  # S' = −γI
    assert plateau["susceptible"].iloc[-1] == approx(0.4, abs=0.01)

    assert stopped.peak_icu_ratio == approx(theory.peak_infected(2.5) / 0.05, rel=0.01)
    assert stopped.final_susceptible == approx(0.4, abs=2e-3)


@pytest.mark.parametrize(
    ("name", "infectious_days", "resolving_days", "over_capacity"),
    [("sir", 18, 0, 0.008), ("sird", 7, 11, 0.008), ("moll-step", 7, 0, 0.024)],
)
def test_one_block_models_follow_the_papers_equations(name, infectious_days, resolving_days, over_capacity):
    def slopes(_, state):
        susceptible, infected, resolving, _ = state
        new, leaving = 2.5 / infectious_days * susceptible * infected, infected / infectious_days
        ending = resolving / resolving_days if resolving_days else leaving
        return [-new, new - leaving, leaving - ending, ending * (over_capacity if infected > 0.05 else 0.008)]

    days = [40, 60, 120, 400]
    expected = solve_ivp(slopes, (0, 400), [1 - 1e-4, 1e-4, 0, 0], "DOP853", days, rtol=1e-10, atol=1e-14).y[3]
    scenario = epiplan.load_scenario(EXAMPLES / f"{name}.toml")
    assert epiplan.simulate(scenario).to_frame()["cumulative_deaths"][days].to_numpy() == approx(expected, rel=2e-4)

    plan = epiplan.plan(scenario.with_values({"vaccine.day": 100, "horizon_days": 200}))
    rivals = [epiplan.Lockdown(lock, release) for lock in (0, 20, 40) for release in (40, 70, 100)]
    assert plan.certified
    assert plan.best.loss <= min(epiplan.simulate(plan.scenario, each).loss for each in rivals) + 1e-9


def test_the_planner_aims_for_elimination_unless_cases_are_imported():
    best = epiplan.plan(EXAMPLES / "elimination.toml").best
    people = best.to_frame()["infected"] * 5e6
    assert best.policy.lock == 0 and abs(best.policy.release - (people < 1).idxmax()) <= 7
    assert best.deaths < 30 and "elimination" in best.warnings[0]
    assert epiplan.simulate(EXAMPLES / "imports.toml", best.policy).deaths > 20_000
