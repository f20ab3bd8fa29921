"""Reporting pauses, dumps and negative corrections, mended so that the total stays as reported.

A dump or correction revises deaths of unknown earlier dates. Its interval gets its neighbours' median rate.
The difference is shared among all earlier intervals in proportion to their deaths, which keeps their shape.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from epiplan.data.reading import Reading, counted
from epiplan.errors import InputError

LONGEST_PAUSE_DAYS = 14
DEATHS_EXPECTED_IN_A_PAUSE = 10  # so many that a true zero is out of the question
NEIGHBOURHOOD_DAYS = 10
DUMP_RATIO = 3
DUMP_EXCESS_DEATHS = 30


def clean(intervals: pd.DataFrame, deaths_before: float, reading: Reading) -> tuple[pd.DataFrame, float]:
    """Non-negative intervals and the deaths before them, with the same sum as those given."""
    outweighed = intervals["deaths"].sum() + deaths_before < 0
    if outweighed and (len(intervals) < 7 or np.sign(intervals["deaths"]).sum() < -1):
        raise InputError(f"The {reading.measure} add up to less than zero. Check --column and --kind.")
    intervals = _join_pauses(intervals, reading)
    reported = intervals["deaths"].to_numpy()
    usual, dumps = _usual_and_dumps(intervals, reading)
    if outweighed:
        reading.warnings.append(
            "Negative corrections outweigh all the counts, so they must concern days before the first. Each such "
            "day got its neighbours' median, and the cleaned counts add up to more than the total."
        )
        return intervals.assign(deaths=np.where(reported < 0, np.round(usual), reported)), deaths_before
    _report(intervals, reported < 0, "negative correction", "taken from", reading)
    _report(intervals, dumps, "reporting dump", "spread over", reading)
    revised = dumps | (reported < 0)
    if not revised.any():
        return intervals, deaths_before
    deaths = _share_revisions(reported, usual, revised)
    total, shortfall = reported.sum() + deaths_before, max(deaths.sum() - reported.sum(), 0)
    if shortfall > deaths_before + 1e-6:
        deaths, shortfall = deaths * total / max(deaths.sum(), 1e-9), deaths_before
    if (reported % 1 == 0).all():
        deaths, shortfall = np.diff(np.floor(np.cumsum(deaths) + 0.5 + 1e-6), prepend=0), round(shortfall)
    return intervals.assign(deaths=deaths), deaths_before - shortfall


def _lengths(intervals: pd.DataFrame) -> np.ndarray:
    return (intervals["end"] - intervals["start"]).dt.days.to_numpy() + 1


def _join_pauses(intervals: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Make one interval of days of zero and the count that catches up on them, as after a weekend."""
    deaths, lengths = intervals["deaths"].to_numpy(), _lengths(intervals)
    starts, ends = intervals["start"].to_numpy().copy(), intervals["end"].to_numpy()
    kept, pauses = np.ones(len(deaths), bool), []
    reports = np.flatnonzero(deaths)
    for previous, report in pairwise(reports.tolist()):
        if report == previous + 1:
            continue
        first = previous + 1
        silent = lengths[first:report].sum()
        unbroken = starts[report] - starts[first] == np.timedelta64(silent, "D")
        # The lesser of the rates on either side, so that a lone large count makes no pause.
        rate = min(deaths[report] / (silent + lengths[report]), abs(deaths[previous]))
        if unbroken and silent <= LONGEST_PAUSE_DAYS and rate * silent >= DEATHS_EXPECTED_IN_A_PAUSE:
            kept[first:report], starts[report] = False, starts[first]
            pauses.append(pd.Timestamp(ends[report]))
    if pauses:
        reading.warnings.append(
            f"Found {counted(len(pauses), 'pause')} in reporting, the first ending on {pauses[0]:%Y-%m-%d}: "
            "days of zero, then a count that catches up. Each became one longer interval."
        )
    return intervals.assign(start=starts)[kept].reset_index(drop=True)


def _usual_and_dumps(intervals: pd.DataFrame, reading: Reading) -> tuple[np.ndarray, np.ndarray]:
    """The deaths that each interval's neighbours suggest, and which intervals stand far above them."""
    deaths, lengths = intervals["deaths"].to_numpy(), _lengths(intervals)
    rates, days = deaths / lengths, intervals["end"].to_numpy().astype("datetime64[D]").astype(int)
    firsts = np.searchsorted(days, days - NEIGHBOURHOOD_DAYS)
    stops = np.searchsorted(days, days + NEIGHBOURHOOD_DAYS, side="right")
    usual, dumps, earlier = np.zeros(len(deaths)), np.zeros(len(deaths), bool), np.cumsum(deaths) - deaths
    # Only a count far above two of its four nearest neighbours needs the closer look.
    padded = np.pad(np.maximum(rates, 0), 2, constant_values=0)
    near = [
        np.where(np.abs(np.roll(days, -step) - days) <= NEIGHBOURHOOD_DAYS, padded[2 + step :][: len(days)], 0)
        for step in (-2, -1, 1, 2)
    ]
    stands_out = (deaths > DUMP_EXCESS_DEATHS) & (rates > DUMP_RATIO * np.sort(near, axis=0)[-2])
    for place in np.flatnonzero((deaths < 0) | stands_out):
        around = np.r_[rates[firsts[place] : place], rates[place + 1 : stops[place]]]
        around = np.sort(around[around >= 0])
        usual[place] = np.median(around) * lengths[place] if len(around) else 0
        # The second highest neighbour, so that two dumps close together do not hide each other.
        high = around[-2] * lengths[place] if len(around) >= 6 else np.inf
        if deaths[place] <= max(DUMP_RATIO * high, high + DUMP_EXCESS_DEATHS):
            continue
        undone = (deaths[max(place - 1, 0) : place + 2] < 0).any()
        dumps[place] = undone or (stops[place] - place > 3 and earlier[place] >= deaths[place])
        if not dumps[place]:
            reading.warnings.append(
                f"The {deaths[place]:,.0f} {reading.measure} of {intervals['end'].iloc[place]:%Y-%m-%d} stand far "
                "above the days around. With too few reports before or after to call it a dump, it was left alone."
            )
    return usual, dumps


def _share_revisions(reported: np.ndarray, usual: np.ndarray, revised: np.ndarray) -> np.ndarray:
    """The mended counts. They exceed the reported sum only if a correction outweighs all that came before."""
    deaths, owed = np.where(revised, usual, reported), 0.0
    for place in np.flatnonzero(revised):
        owed += reported[place] - usual[place]
        # A slip and its reversal on the next day cancel before either is shared out.
        if place + 1 < len(deaths) and revised[place + 1]:
            continue
        if (so_far := deaths[: place + 1].sum()) > 0:
            deaths[: place + 1] *= max(so_far + owed, 0) / so_far
        else:
            deaths[place] = max(owed, 0)
        owed = min(so_far + owed, 0)
    return deaths


def _report(intervals: pd.DataFrame, found: np.ndarray, what: str, verb: str, reading: Reading) -> None:
    if found.any():
        largest = intervals[found].sort_values("deaths", key=abs).iloc[-1]
        reading.warnings.append(
            f"Found {counted(found.sum(), what)}, the largest {largest['deaths']:,.0f} on "
            f"{largest['end']:%Y-%m-%d}. Each such day got its neighbours' median, and the difference was "
            f"{verb} all earlier days in proportion to their {reading.measure}. The total is unchanged."
        )
