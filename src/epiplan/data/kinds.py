"""Daily, weekly or cumulative: telling which, and the days that each count covers."""

from contextlib import suppress

import numpy as np
import pandas as pd

from epiplan.data import words
from epiplan.data.measures import measure_of
from epiplan.data.reading import Reading, counted, unclear
from epiplan.errors import InputError

DAY = pd.Timedelta(days=1)


def find_kind(strata: pd.DataFrame, headings: list[str], iso_weeks: bool, reading: Reading) -> str:
    """Judged by the counts up to `until`. Later ones are asked only what kind of file it is, if that is left open."""
    if reading.until is not None and len(early := strata.loc[: pd.Timestamp(reading.until)]) > 2:
        with suppress(InputError):
            if early.any(axis=None):
                return _kind_of(early, headings, iso_weeks, reading)
    return _kind_of(strata, headings, iso_weeks, reading)


def _kind_of(strata: pd.DataFrame, headings: list[str], iso_weeks: bool, reading: Reading) -> str:
    gaps = gaps_in_days(strata.index)
    weekly = iso_weeks or (len(gaps) > 0 and np.mean(gaps % 7 == 0) > 0.9 and np.median(gaps) == 7)
    shape = _shape(strata.ffill().sum(axis=1).to_numpy())
    if len(gaps) and gaps.max() > 366:
        before, after = strata.index[gaps.argmax() :][:2]
        reading.warnings.append(f"The dates jump from {before:%Y-%m-%d} to {after:%Y-%m-%d}. Is a year mistyped?")
    if reading.kind:
        _check_stated_kind(reading, shape, gaps, iso_weeks)
        return reading.kind
    increments = "weekly" if weekly else "daily"
    cumulative, evidence = _is_cumulative(headings, shape)
    if cumulative is None:
        problem = f"The counts could be {increments} {reading.measure} or a running total."
        raise unclear(problem, "kind", [increments, "cumulative"])
    if not cumulative and not weekly and len(gaps) and gaps.min() >= 28:
        raise InputError("The dates are a month or more apart. Give daily, weekly or cumulative counts.")
    kind = "cumulative" if cumulative else increments
    if kind == "daily":
        _check_not_rolling(strata.sum(axis=1).to_numpy(), headings, reading)
    reading.notes.append(f"Took the counts as {kind}, judging by {evidence}; --kind overrides this.")
    return kind


def gaps_in_days(dates: pd.Index) -> np.ndarray:
    return np.diff(dates.to_numpy()) // np.timedelta64(1, "D")


def _shape(values: np.ndarray) -> str:
    """'running' or 'fluctuating' where the numbers leave no doubt; else 'rising', 'zero' or 'unclear'."""
    if not values.any():
        return "zero"
    steps = np.diff(values)
    rises, falls = steps[steps > 0], -steps[steps < 0]
    share_falling = len(falls) / max(len(rises) + len(falls), 1)
    dips = len(falls) > 1 and share_falling >= 0.25 and falls.sum() >= 0.1 * rises.sum()
    # A single large fall may be a running total that was reset or mistyped.
    subsides = values[-3:].max() < values.max() / 2 and (len(falls) > 1 or values.max() < 5)
    scattered = len(falls) > 0 and values.max() < 5 and share_falling >= 0.25
    scattered |= np.mean(np.trim_zeros(values, "f") == 0) > 0.5 and len(falls) == len(rises)
    if dips or subsides or scattered or (values < -1).any():
        return "fluctuating"
    if not len(rises) or share_falling > 0.15 or values[-1] < 0.8 * values.max():
        return "unclear"
    length = np.count_nonzero(values)
    long_enough = length >= (28 if falls.sum() <= 0.02 * rises.sum() else 60)
    if length >= 120 or (long_enough and _creeps_up(values)):
        return "running"
    return "rising" if length >= 7 and not len(falls) else "unclear"


def _creeps_up(values: np.ndarray) -> bool:
    """Daily deaths also rise for weeks, but noise makes them dip once their growth is slow."""
    steps = np.diff(values)
    slow = steps[steps < 0.1 * values[1:]]
    uneven = np.mean(np.diff(steps) < -2) > 0.1  # a model's smooth curve is no evidence
    levelled = steps[-7:].mean() < 0.5 * steps.max()
    return len(slow) >= 14 and np.mean(slow < 0) <= 0.15 and bool(uneven or levelled)


def _says_new(heading: str) -> bool:
    """A heading that names nothing counted may be a place, such as New Britain."""
    counts = measure_of(heading) is not None or words.VALUE.within(heading) or words.NEW.covers(heading)
    return counts and words.NEW.within(heading) and not words.CUMULATIVE.within(heading)


def _check_not_rolling(values: np.ndarray, headings: list[str], reading: Reading) -> None:
    """Each day's sum of the last week would count every death seven times."""
    if (spans := list(filter(words.SEVERAL_DAYS.within, headings))) and np.mean(values != 0) > 0.3:
        raise InputError(
            f"{spans[0]!r} reads like a sum or mean over several days, but has a value for each day. Give each day's "
            "own deaths or their running total, or --kind daily if these are."
        )
    # Chance alone bends a day's count by a variance of six times its size.
    large = values[1:-1] >= 10
    if large.sum() >= 28 and np.mean(np.diff(values, 2)[large] ** 2 / values[1:-1][large]) < 6 / 4:
        reading.warnings.append(
            "The counts are smoother than chance allows. If they are rolling sums, each death is counted several "
            "times; if they are averages, intervals will be too narrow."
        )


def check_same_kind(columns: pd.DataFrame, reading: Reading) -> None:
    """Columns that are to be added, with a row for each date, must not mix new deaths and running totals."""
    shapes = {_shape(values.dropna().to_numpy()): name for name, values in columns.items()}
    if not reading.kind and {"running", "fluctuating"} <= shapes.keys():
        raise InputError(
            f"{shapes['running']!r} looks like a running total, and {shapes['fluctuating']!r} like new deaths. "
            "Give --column for one kind only, or --kind if they are alike."
        )


def _is_cumulative(headings: list[str], shape: str) -> tuple[bool | None, str]:
    running = [words.CUMULATIVE.within(heading) for heading in headings]
    new = list(map(_says_new, headings))
    if any(running) and any(new):
        raise InputError("Cannot add new deaths to a running total. Give --column for one kind only.")
    if any(running):
        return None if shape == "fluctuating" else True, "the heading"
    if any(new):
        return None if shape == "running" else False, "the heading"
    if shape == "fluctuating":
        return False, "how they rise and fall"
    if shape == "zero":
        return False, "nothing, as all are zero"
    if shape == "running":
        return True, "how they keep rising"
    if shape == "rising" and all(map(words.RUNNING_OR_SUM.within, headings)):
        return True, "the heading and by their never falling"
    return None, ""


def _check_stated_kind(reading: Reading, shape: str, gaps: np.ndarray, iso_weeks: bool) -> None:
    if reading.kind == "weekly" and (gaps < 7).any():
        raise InputError("--kind is weekly, but some dates are under 7 days apart. Check --kind and --date-order.")
    if reading.kind == "daily" and iso_weeks:
        raise InputError("--kind is daily, but the dates are weeks. Give --kind weekly or cumulative.")
    if shape == ("fluctuating" if reading.kind == "cumulative" else "running"):
        reading.warnings.append(f"The counts do not look {reading.kind}. Check --kind.")
    reading.notes.append(f"Took the counts as {reading.kind}, as told.")


def reporting_intervals(
    reported: pd.Series, kind: str, date_heading: str, iso_weeks: bool, reading: Reading
) -> pd.DataFrame:
    """The first day, last day and reported deaths of each interval."""
    dates, deaths = pd.DatetimeIndex(reported.index), reported.to_numpy()
    if kind == "cumulative":
        ends = dates + 6 * DAY if iso_weeks else dates
        return pd.DataFrame({"start": ends[:-1] + DAY, "end": ends[1:], "deaths": np.diff(deaths)})
    if kind == "weekly":
        starts = dates if dated_by_start(dates, date_heading, iso_weeks, reading) else dates - 6 * DAY
        return pd.DataFrame({"start": starts, "end": starts + 6 * DAY, "deaths": deaths})
    if reading.absent_days == "zero":
        filled = reported.asfreq("D", fill_value=0.0)
        return pd.DataFrame({"start": filled.index, "end": filled.index, "deaths": filled.to_numpy()})
    starts = dates.where(~_weekly_stretch(dates, reading), dates - 6 * DAY)
    return pd.DataFrame({"start": starts, "end": dates, "deaths": deaths})


def dated_by_start(dates: pd.DatetimeIndex, heading: str, iso_weeks: bool, reading: Reading) -> bool:
    if iso_weeks:
        reading.notes.append("Each ISO week is dated by its Monday.")
        return True
    told = reading.week_date or ("end" if words.END.within(heading) else "start" if words.START.within(heading) else "")
    start = told == "start" if told else dates[0].weekday() == 0
    sentence = f"each date is the {'first' if start else 'last'} day of its week"
    if told:
        reading.notes.append(f"{sentence.capitalize()}.")
    else:
        reading.warnings.append(f"Assumed that {sentence}. If not, give --week-date {'end' if start else 'start'}.")
    return start


def _weekly_stretch(dates: pd.DatetimeIndex, reading: Reading) -> np.ndarray:
    """Which reports of a daily series come in a run of three or more, each a week after the last."""
    after_a_week = pd.Series(np.r_[False, gaps_in_days(dates) == 7])
    run_length = after_a_week.groupby((~after_a_week).cumsum()).transform("sum")
    weekly = (after_a_week & (run_length >= 3)).to_numpy() & (reading.kind is None)
    if weekly.any():
        reading.warnings.append(
            f"Reports turn weekly on {dates[weekly][0]:%Y-%m-%d}. Took {counted(weekly.sum(), 'count')} "
            "each to cover the 7 days up to its date; --kind daily takes each as one day's."
        )
    return weekly
