"""Files whose plain sum is not their deaths. Each must read right or be refused."""

import numpy as np
import pandas as pd
import pytest

from epiplan import AmbiguousInputError, InputError, read_deaths

DAYS = pd.date_range("2020-03-02", periods=140)
LEVEL = 4 + 60 * np.exp(-(((np.arange(140) - 40) / 20) ** 2))
A, B, C, D = (np.random.default_rng(seed).poisson(LEVEL / (1 + seed)) for seed in range(4))


def long(column, parts, **constant):
    frames = [pd.DataFrame({"date": DAYS, column: label, "deaths": deaths}) for label, deaths in parts.items()]
    return pd.concat(frames).assign(**constant).dropna()


def wide(columns):
    return pd.DataFrame({"date": DAYS, **columns})


def warned(series, words):
    return any(words in warning for warning in series.warnings)


@pytest.mark.parametrize("heading", ["New York", "New Britain", "deaths_new_zealand"])
def test_new_in_a_place_name_does_not_mean_new_deaths(heading):
    table = wide({heading: A.cumsum()})
    assert read_deaths(table, column=heading).total == A.sum()
    with pytest.raises(AmbiguousInputError, match="`kind`"):
        read_deaths(table[:20], column=heading)


@pytest.mark.parametrize("counts", [np.asarray, np.cumsum])
def test_totals_of_two_levels_are_not_added_to_their_parts(counts):
    parts = {"a": A, "b": B, "c": C, "d": D}
    nested = parts | {"mainland": A + B + C, "kingdom": A + B + C + D}
    table = long("region", {name: counts(deaths) for name, deaths in nested.items()})
    with pytest.raises(AmbiguousInputError, match="'kingdom' are the sum") as error:
        read_deaths(table, region="all")
    assert "region=kingdom" in error.value.choices
    assert warned(read_deaths(table, where="region=*"), "twice")
    assert read_deaths(table, where={"region": list(parts)}).total == (A + B + C + D).sum()


def test_a_large_region_among_many_small_ones_is_no_total():
    random = np.random.default_rng(0)
    parts = {f"town {number}": random.poisson(LEVEL).cumsum() for number in range(60)}
    parts["city"] = random.poisson(20 * LEVEL).cumsum()
    assert read_deaths(long("region", parts), region="all").total == sum(each[-1] for each in parts.values())


def test_a_third_label_above_both_sexes_is_their_total():
    assert read_deaths(long("sex", {"Male": A, "Female": B, "Persons": A + B + C})).total == (A + B + C).sum()
    with pytest.raises(AmbiguousInputError, match="may be the total"):
        read_deaths(long("sex", {"mies": A, "nainen": B, "kaikki": A + B + C}))


def test_causes_of_death_must_be_chosen():
    table = long("cause", {"All causes": A + B, "COVID-19": A, "Other": B})
    with pytest.raises(AmbiguousInputError, match="cause=COVID-19"):
        read_deaths(table)
    assert read_deaths(table, where="cause=COVID-19").total == A.sum()


def test_rolling_sums_are_refused_by_their_heading_or_doubted_by_their_smoothness():
    rolling = np.convolve(A, np.ones(7, int))[: len(A)]
    with pytest.raises(InputError, match="several days"):
        read_deaths(wide({"weekly_deaths": rolling}))
    assert warned(read_deaths(wide({"deaths": rolling})), "rolling sums")
    assert not read_deaths(wide({"deaths": A})).warnings


@pytest.mark.parametrize("renamed", [True, False])
def test_a_part_that_ends_counts_once(renamed):
    early = np.arange(len(DAYS)) < 70
    parts = {"Alpha": B.cumsum(), "Old": np.where(early, A.cumsum(), np.nan)}
    if renamed:
        parts["New"] = np.where(early, np.nan, A.cumsum())
    series = read_deaths(long("county", parts, state="X"), region="X")
    assert series.total == B.sum() + (A.sum() if renamed else A[early].sum())
    assert warned(series, "'Old' end before")


def test_a_small_part_that_reports_late_keeps_its_deaths():
    small = np.r_[np.full(len(DAYS) - 2, 2), np.nan, np.nan]
    table = long("county", {"Large": (A + 5).cumsum(), "Small": small}, state="X")
    assert read_deaths(table, region="X").total == (A + 5).sum() + 2


def test_a_total_that_stops_early_says_what_was_left_out():
    early = np.arange(len(DAYS)) < 50
    table = long("age", {"All ages": np.where(early, 9 * (A + B), np.nan), "0-64": A + 1, "65+": B})
    assert warned(read_deaths(table), "on 90 dates")


def test_zeros_at_the_end_of_a_running_total_are_refused_with_the_mend():
    table = wide({"cumulative_deaths": np.r_[A.cumsum()[:-3], 0, 0, 0]})
    with pytest.raises(InputError, match="drop_last=3"):
        read_deaths(table)
    assert read_deaths(table, drop_last=3).total == A[:-3].sum()


def test_new_deaths_are_not_added_to_a_running_total():
    with pytest.raises(InputError, match="'homes' looks like a running total"):
        read_deaths(wide({"hospitals": A, "homes": B.cumsum()}), column=["hospitals", "homes"])


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Europe/London", "UTC", "America/New_York"])
def test_unix_times_at_local_midnight_keep_their_day(zone):
    stamps = [int(day.timestamp() * 1000) for day in DAYS.tz_localize(zone)]
    daily = read_deaths(pd.DataFrame({"date": stamps, "deaths": A})).daily()
    assert (daily.index[0], daily.tolist()) == (DAYS[0], A.tolist())
