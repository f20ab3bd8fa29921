"""Gaps, corrections and dumps, on counts small enough to work out on paper."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

from epiplan.data import read_deaths
from epiplan.errors import AmbiguousInputError, InputError


def series_of(counts, kind="daily", **options):
    return read_deaths(pd.Series(counts, pd.date_range("2020-03-01", periods=len(counts))), kind=kind, **options)


def test_a_missing_day_is_not_a_zero_unless_told():
    series = series_of([3, None, 5])
    assert (series.missing_days, len(series.intervals)) == (1, 2)
    np.testing.assert_array_equal(series.daily(), [3, np.nan, 5])
    assert series_of([3, None, 5], absent_days="zero").daily().tolist() == [3, 0, 5]


def test_a_running_total_starts_with_deaths_before_and_spans_its_gaps():
    series = series_of([100, 104, None, None, 113], "cumulative")
    assert (series.deaths_before, series.total, series.peak_deaths, series.missing_days) == (100, 113, 9, 2)
    assert series.intervals["deaths"].tolist() == [4, 9]
    assert series.daily().tolist() == [4, 3, 3, 3]


def test_a_part_keeps_its_running_total_until_its_next_report(read):
    rows = ["2020-03-01,F,10", "2020-03-01,M,20", "2020-03-02,F,12", "2020-03-03,F,13", "2020-03-03,M,25"]
    series = read("date,sex,cumulative deaths", *rows)
    assert series.daily().tolist() == [2, 6]
    assert "carried forward" in series.warnings[0]


def test_a_correction_is_taken_from_earlier_days_in_proportion():
    # 1,500 deaths with the day's usual 100 put back; the 1,400 - 650 reported are half of that.
    series = series_of([200, 200] + [100] * 10 + [-650] + [100] * 5)
    assert series.daily().tolist() == [100, 100] + [50] * 11 + [100] * 5
    assert series.corrections == 1


def test_a_dump_is_spread_over_earlier_days_in_proportion():
    series = series_of([50, 50] + [100] * 18 + [1100] + [100] * 5)
    assert series.daily().tolist() == [75, 75] + [150] * 19 + [100] * 5
    assert series.peak_deaths == 1100


@pytest.mark.parametrize("slip", [0, 99_999])
def test_one_mistyped_running_total_leaves_no_trace(slip):
    totals = np.arange(30) * 20
    totals[15] = slip
    assert series_of(totals, "cumulative").daily().tolist() == [20] * 29


def test_a_weekend_without_reports_joins_monday():
    series = series_of([30, 30, 0, 0, 90, 30])
    assert series.intervals["deaths"].tolist() == [30, 30, 90, 30]
    assert series.daily().tolist() == [30] * 6


def test_daily_reports_that_turn_weekly_cover_weeks():
    counts = [10, 12, 9, 14, 8, 11] + ([None] * 6 + [21]) * 3
    assert series_of(counts, kind=None).daily().tolist() == counts[:6] + [3] * 21


@pytest.mark.parametrize("seed", range(5))
def test_a_noisy_wave_is_left_alone_and_its_kind_is_found(seed):
    mean = 0.3 + 10.0 ** (seed / 2 + 1) * np.exp(-(((np.arange(120) - 40) / 12) ** 2))
    counts = np.random.default_rng(seed).negative_binomial(20, 20 / (20 + mean))
    daily, running = series_of(counts, kind=None), series_of(counts.cumsum(), kind=None)
    assert (daily.kind, running.kind) == ("daily", "cumulative")
    assert daily.daily().tolist() == counts.tolist()
    assert running.daily().tolist() == counts[1:].tolist()
    np.testing.assert_allclose(daily.smoothed()[3:-3], np.convolve(counts, np.ones(7) / 7, "valid"), atol=1e-9)


@pytest.mark.parametrize("days", [10, 30, 70])
def test_steady_growth_could_be_either_kind(days):
    with pytest.raises(AmbiguousInputError, match="`kind`") as asked:
        series_of(np.round(5 * np.exp(0.1 * np.arange(days))), kind=None)
    assert asked.value.choices == ("daily", "cumulative")


def test_last_days_are_dropped_from_facts_and_intervals():
    for series in (series_of([1, 2, 3, 4, 5], drop_last=2), series_of([1, 3, 6, 10, 15], "cumulative", drop_last=2)):
        assert (series.total, series.last_date.day, series.daily().index[-1].day) == (6, 3, 3)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 30) | st.integers(0, 5000), min_size=2, max_size=40))
def test_cleaning_keeps_the_total_in_whole_non_negative_counts(totals):
    try:
        series = series_of(totals, "cumulative")
    except InputError as error:
        assert "running total falls" in str(error)
        assert totals[-1] < max(totals) / 2
        return
    deaths = series.intervals["deaths"]
    assert deaths.min() >= 0
    assert series.deaths_before >= 0
    assert (deaths % 1 == 0).all()
    assert deaths.sum() + series.deaths_before == totals[-1]
    assert series.to_frame()["deaths"].sum() == pytest.approx(deaths.sum())
    assert json.loads(json.dumps(series.to_dict(), allow_nan=False))["total"] == totals[-1]
