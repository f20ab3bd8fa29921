import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import epiplan
from epiplan import Lockdown, theory

STEP = {"track": "direct", "fatality_share": 0.01, "infected_capacity": 0.05, "overflow_fatality_share": 0.01}


def test_milestones_are_the_events_of_the_equations():
    def slopes(_, state):
        new = 2.5 / 7 * state[0] * state[1]
        return [-new, new - state[1] / 7]

    events = [lambda _, state, at=at, level=level: state[at] - level for at, level in ((0, 0.4), (1, 0.05), (1, 1e-4))]
    peak, full, end = solve_ivp(slopes, (0, 300), [1 - 1e-4, 1e-4], events=events, rtol=1e-10, atol=1e-14).t_events
    [row] = epiplan.compare(epiplan.load_scenario("us-2020-sir7", {"clinical": STEP})).rows
    assert (row.peak_day, row.icu_full_day, row.end_day) == approx((peak[0], full[0], end[-1]), abs=0.02)


def test_a_peak_at_the_lock_is_not_smoothed_and_what_never_comes_is_none():
    cornered, suppressed = epiplan.compare("us-2020-sir7", [Lockdown(30, 91), Lockdown(0, 540)]).rows
    assert (cornered.peak_day, cornered.peak_infected) == (30, cornered.outcome.to_frame()["infected"][30])
    assert suppressed.icu_full_day is None and suppressed.peak_day == 0
    cut_short = epiplan.compare(epiplan.load_scenario("us-2020", {"vaccine.day": 40, "horizon_days": 40}))
    assert cut_short.rows[0].end_day is None and "still running" in cut_short.warnings[0]


def test_an_epidemic_too_fast_for_daily_values_is_flagged():
    fast = epiplan.load_scenario("us-2020-sir7", {"reproduction.initial": 6})  # it grows by 5/7 a day
    assert "rough" in epiplan.compare(fast).warnings[0] and "rough" in epiplan.explain(fast).warnings[0]


def test_an_uncertain_vaccine_does_not_average_the_peak_away():
    unsure = epiplan.load_scenario("us-2020", {"vaccine": {"days": [10, 540], "probabilities": [0.99, 0.01]}})
    late, sure = epiplan.compare({"unsure": unsure, "sure": "us-2020"}).rows
    assert (late.icu_full_day, late.peak_infected) == approx((sure.icu_full_day, sure.peak_infected))


def test_the_command_follows_each_scenario_under_each_policy(run, tmp_path):
    rows = run("compare us-2020 us-2020-sir18 --lock 75 --release 147 --against none --json")["rows"]
    assert [row["scenario"] for row in rows] == ["us-2020"] * 2 + ["us-2020-sir18"] * 2
    assert rows[0]["outcome"]["deaths_per_million"] == approx(12_962, abs=0.5)  # as Caveats prints it
    assert rows[3]["outcome"]["locked_days"] == 0
    assert "degree 0.4" in run("compare us-2020-sir7 --against 30:90@0.4 --plot p.png --csv p.csv")
    assert (tmp_path / "p-phase.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--against 30", "LOCK:RELEASE"),
        ("--against 30:90@much", "from 0 to 1"),
        ("--against 30:90@2", "from 0"),
        ("--against 0:600", "vaccine ends"),
        (" ".join(f"--against 0:{day}" for day in range(1, 13)), "1 to 12"),
    ],
)
def test_bad_policies_are_refused(run, flags, message):
    assert message in run(f"compare us-2020 {flags}", code=2)


def test_the_phase_diagram_draws_the_path_and_its_locked_stretch():
    result = epiplan.compare("us-2020-sir7", Lockdown(30, 91))
    path, locked, *_ = epiplan.plot(result, "phase").axes[0].lines
    expected = result.rows[0].outcome.to_frame()[["susceptible", "infected"]].to_numpy() * 100
    assert path.get_xydata() == approx(expected) and locked.get_xydata() == approx(expected[30:92])


def test_the_closed_forms_can_be_plotted():
    stages = theory.Stages(infectious_days=7)
    model = theory.CanonicalSIR(infection_rate=2.5 / 7, removal_rate=1 / 7, infected=1e-6)
    for result in (theory.phase_path(2.5), model.path(np.arange(0, 200, 0.2))):
        [line] = epiplan.plot(result, "phase").axes[0].lines
        assert line.get_xydata()[line.get_ydata().argmax()] == approx((40, 23.35), abs=0.3)
    for result, top in (
        (theory.simulate_renewal(2.5, stages, days=100, seed_share=1e-4), 100),
        (model.hybrid().logistic().path(range(300)), 89.3),
        (theory.cycle_table([1.5], lockdown_reproduction=0.8, stages=stages), 1.3),
    ):
        assert max(epiplan.plot(result).axes[0].lines[0].get_ydata()) == approx(top, abs=0.05)
