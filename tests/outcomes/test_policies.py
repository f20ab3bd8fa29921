from datetime import date
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from oracles.brute_force import cycle_calendar
from oracles.scenarios import DIRECT, random_scenario

from epiplan import (
    Calendar,
    Cycle,
    Feedback,
    InputError,
    Intensity,
    Lockdown,
    Trigger,
    TriggerGrid,
    load_scenario,
    plan,
    plot,
    simulate,
)
from epiplan.outcomes.outcome import FIGURES

SHORT = load_scenario("us-2020", {"vaccine.day": 45})


def figures(outcome):
    return [getattr(outcome, key) for key in FIGURES]


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.integers(0, 45), min_size=3, max_size=3).map(sorted), st.integers(0, 10), st.integers(1, 7))
def test_a_cycle_is_reported_by_its_locked_days_and_latest_start(dates, work_days, first):
    scenario = SHORT.with_values({"start_date": date(2020, 6, first)})
    calendar = cycle_calendar(scenario, *dates, work_days)
    reported = Cycle(*dates, work_days)._canonical(scenario)
    assert tuple(reported.calendar(scenario)[:, 0]) == calendar
    if any(calendar):
        lock, last = np.flatnonzero(calendar)[[0, -1]]
        same = [
            start
            for start in range(lock, last + 2)
            if cycle_calendar(scenario, lock, start, last + 1, work_days) == calendar
        ]
        assert reported == Cycle(lock, max(same), last + 1, work_days)


@pytest.mark.parametrize(
    "policy",
    [
        Cycle(20, 30, 540, 0),
        Calendar([(20, 100), (100, 540)]),
        Intensity([0] * 20 + [1] * 520),
        Trigger("prevalence", 0, 0, earliest_start=20),
        Feedback(lambda now: now.day >= 20),
    ],
)
def test_every_kind_of_policy_can_be_exactly_a_plain_lockdown(policy):
    assert figures(simulate("us-2020", policy)) == figures(simulate("us-2020", Lockdown(20, 540)))


@pytest.mark.parametrize(
    ("watch", "thresholds"),
    [("icu", (0.1, 0.08)), ("hospital", (30, 20)), ("deaths", (1, 0.8)), ("prevalence", (8000, 2000))],
)
def test_a_trigger_acts_on_what_was_reported(watch, thresholds):
    trigger = Trigger(watch, *thresholds, delay_days=5, decide_every_days=3, min_days=20)
    frame = simulate("us-2020", trigger).to_frame()
    level = {
        "icu": frame["X"] / 1.8e-4,
        "hospital": (frame["H"] + frame["X"]) * 1e6,
        "deaths": frame["daily_deaths"].shift(fill_value=0) * 1e6,
        "prevalence": frame[["E1", "E2", "I1", "I2"]].sum(axis=1) * 1e6,
    }[watch]
    locked, since, expected = False, 0, []
    for day in range(540):
        seen = level[max(day - 5, 0)]
        if day % 3 == 0 and (seen < thresholds[1] and day - since >= 20 if locked else seen >= thresholds[0]):
            locked, since = not locked, day
        expected.append(locked)
    assert frame["locked"][:540].tolist() == expected
    assert np.count_nonzero(np.diff(expected)) > 3


def test_a_trigger_can_start_a_cycle():
    trigger = Trigger("icu", 0, 0, work_days=4, cycle_after_days=17, earliest_start=9)
    assert figures(simulate("us-2020", trigger)) == figures(simulate("us-2020", Cycle(9, 26, 540, 4)))


def test_the_best_trigger_is_the_best_of_its_grid():
    scenario, levels = random_scenario(1, 90, {"economy.value_of_life": 50}), [0, 300, 3000, 30_000]
    result = plan(scenario, family=TriggerGrid("prevalence", levels, min_days=5))
    pairs = combinations_with_replacement(levels, 2)
    least = min(simulate(scenario, Trigger("prevalence", high, low, min_days=5)).loss for low, high in pairs)
    assert result.best.loss == least
    assert result.policies_covered == 10
    assert "for this grid only" in result.guarantee


def test_no_trigger_is_chosen_if_doing_nothing_is_better():
    result = plan(load_scenario("us-2020", {"economy.value_of_life": 0.3}), family="trigger")
    assert result.best.loss == result.no_intervention.loss < result.alternatives[0].loss
    assert plot(result, "map").axes


def test_a_trigger_sees_the_deaths_of_an_epidemic_under_way():
    scenario = load_scenario("us-2020-cyclic", {"state": {"I1": 0.01, "X": 1e-4}})
    assert simulate(scenario, Trigger("deaths", 9, 1, delay_days=14)).to_frame()["locked"][0] == 1  # 9.09 die a day


def test_a_trigger_cannot_watch_what_the_model_lacks():
    with pytest.raises(InputError, match="no ICU load to watch"):
        plan(load_scenario("us-2020", DIRECT), family="trigger")


def test_only_consecutive_locked_days_teach():
    def open_r(*periods):
        return simulate("us-2020", Calendar(periods)).to_frame()["reproduction"][60]

    assert [open_r((0, 13), (14, 27)), open_r((0, 13), (14, 28))] == pytest.approx([2.5, 1.5])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Lockdown(50, 10), "out of order"),
        (lambda: Lockdown(1.5, 10), "whole number"),
        (lambda: Cycle(0, 5, 9, 11), "10 weekdays"),
        (lambda: Calendar([(0, 20), (10, 30)]), "overlap"),
        (lambda: Intensity([0.5, float("nan")]), "day 1"),
        (lambda: Intensity(0.5), "list of numbers"),
        (lambda: Trigger("icu", 2, 1, cycle_after_days=9), "needs a cycle"),
        (lambda: Trigger("icu", 1, 2), "open_below ≤ lock_above"),
        (lambda: Trigger("death", 2, 1), "Did you mean 'deaths'"),
        (lambda: Feedback(lambda now: 2), "gave 2 on day 0"),
        (lambda: Lockdown(0, 541), "by day 540"),
    ],
)
def test_bad_policies_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        simulate("us-2020", make())
