"""The kernel against solvers that share nothing with it."""

import numpy as np
import pytest
from oracles.brute_force import score
from oracles.longhand import assert_figures, longhand
from oracles.scenarios import EXTENSIONS, random_scenario

from epiplan import Cycle, Intensity, Lockdown, load_scenario, simulate
from epiplan.engine.kernel import day_kernel, new_state
from epiplan.engine.paths import follow_calendar
from epiplan.engine.reference import solve
from epiplan.engine.scorer import Scorer
from epiplan.model import Row, flow_system


@pytest.mark.parametrize("seed", range(8))
def test_outcomes_follow_the_written_equations(seed):
    extension = ["none", "none", "behaviour at work", "quadratic"][seed % 4]
    scenario = random_scenario(seed, 40, EXTENSIONS[extension])
    degrees = np.random.default_rng(seed).choice([0, 0.4, 1, 1], 8).repeat(5).tolist()
    policy = Intensity(degrees) if seed % 3 else Cycle(3, 16, 38, seed + 2)
    assert_figures(simulate(scenario, policy), longhand(scenario, policy.calendar(scenario)[:, 0]))


@pytest.mark.parametrize(
    ("days", "stages", "reproduction"), [(1, 1, 18), (1, 10, 18), (1, 3, 1.5), (30, 10, 18), (30, 1, 4), (5, 2, 0)]
)
def test_other_diseases_are_as_accurate(days, stages, reproduction):
    values = {
        "transmission": {"latent_days": 0, "infectious_days": days, "infectious_stages": stages, "seed_share": 1e-6},
        "reproduction": {"initial": reproduction, "lockdown": reproduction / 9, "open": reproduction / 2},
        "vaccine.day": 50,
        "horizon_days": 70,
    }
    scenario, policy = load_scenario("us-2020", values), Lockdown(1, 20)
    assert_figures(simulate(scenario, policy), longhand(scenario, policy.calendar(scenario)[:, 0]))


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_the_kernel_equals_the_reference_solver(extension):
    scenario = random_scenario(3, values=EXTENSIONS[extension])
    system, policy = flow_system(scenario), Cycle(4, 18, 42, 6)
    calendar = policy.calendar(scenario)
    end = sum(system.arrival[day] * solve(system, calendar, day) for day in np.flatnonzero(system.arrival))
    figures = {
        "output_loss": end[Row.OUTPUT_LOSS],
        "life_loss": end[Row.LIFE_LOSS],
        "deaths_per_million": end[system.dead].sum() * 1e6,
        "final_susceptible": end[list(system.susceptible)].sum(),
    }
    assert_figures(simulate(scenario, policy), figures)


def test_the_error_falls_with_the_fourth_power_of_the_step():
    system = flow_system(load_scenario("us-2020", {"clinical.icu_capacity": 1, "vaccine.day": 60, "horizon_days": 60}))
    calendar = np.zeros((60, 1))
    exact = solve(system, calendar, 60)[Row.LIFE_LOSS]
    errors = [abs(Scorer(system, steps).whole(calendar[None])[0, 1] - exact) for steps in (2, 4, 8)]
    assert np.log2(errors[:-1]) - np.log2(errors[1:]) == pytest.approx([4, 4], abs=0.3)


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_people_are_conserved_and_no_stock_goes_negative(extension):
    scenario = random_scenario(5, values=EXTENSIONS[extension])
    system, outcome = flow_system(scenario), simulate(scenario, Cycle(6, 15, 40, 4))
    frame = outcome.to_frame()
    names = {row: name for name, row in system.compartments.items()}
    assert (frame[list(names.values())] >= 0).all(axis=None)
    for ledger, share in zip(system.ledgers, system.group_shares, strict=True):
        assert frame[[names[row] for row in ledger]].sum(axis=1).to_numpy() == pytest.approx(share, abs=1e-12)
    assert frame["daily_deaths"].sum() * 1e6 == pytest.approx(outcome.deaths_per_million, rel=1e-12)


def test_deaths_by_a_day_do_not_depend_on_the_horizon():
    short, long = (
        simulate(load_scenario("us-2020", {"horizon_days": days}), Lockdown(37, 91)).to_frame() for days in (540, 3000)
    )
    assert short["cumulative_deaths"].tolist() == long["cumulative_deaths"][:541].tolist()


def test_lanes_do_not_affect_each_other():
    system = flow_system(load_scenario("us-2020"))
    together, alone = new_state(system.start, 8), new_state(system.start, 1)
    together[:, system.locks[0]] = np.linspace(0, 1, 8).reshape(len(together), -1)
    alone[:, system.locks[0]] = 1
    for values in system.values[:30]:
        for state in (together, alone):
            day_kernel(system.structure).advance(state, values, 1)
    assert together[-1, :, -1].tolist() == alone[0, :, 0].tolist()


@pytest.mark.parametrize("extension", ["none", "behaviour at work", "quadratic", "waning", "hold", "step", "groups"])
def test_a_hazard_gives_the_mean_over_its_dates_though_finished_epidemics_are_merged(extension):
    values = EXTENSIONS[extension] | {"horizon_days": 500}
    scenario = random_scenario(2, values=values).with_values({"vaccine": {"hazard_per_day": 0.02}})
    system, calendar = flow_system(scenario), Lockdown(5, 30).calendar(scenario)
    output, life, dead, peak = score(scenario, calendar[None])
    end = follow_calendar(system, calendar).expected[-1]
    found = end[Row.OUTPUT_LOSS], end[Row.LIFE_LOSS], end[system.dead].sum(), end[Row.PEAK_LOAD]
    assert found == pytest.approx((output[0], life[0], dead[0], peak[0]), rel=1e-11)
