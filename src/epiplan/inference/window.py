"""The reported counts that an estimate uses, and the sums that turn a model's daily deaths into them."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from epiplan.data import DeathSeries
from epiplan.errors import InputError
from epiplan.inference.inputs import DateLike
from epiplan.scenario.dates import as_date

MAX_DAYS = 4000
FEWEST_DEATHS = 20
LAST_REPORTS = "The last reports are taken to be complete. If they are not, R ends too low: give --drop-last."
_ZERO_DAYS_KEPT = 14  # before the first death; earlier zeros tell nothing more


@dataclass(frozen=True, eq=False)
class Window:
    series: DeathSeries
    dates: pd.DatetimeIndex
    counts: np.ndarray  # [report]
    lengths: np.ndarray  # [report], in days
    last_days: np.ndarray  # [report]
    summing: sparse.csr_array  # [report, day]
    smoothing: sparse.csr_array  # [smoothed day, report]: the centred 7-day mean
    smoothed_days: np.ndarray

    @property
    def days(self) -> int:
        return len(self.dates)

    @property
    def smoothed(self) -> np.ndarray:
        return self.smoothing @ self.counts

    @property
    def shows_weekdays(self) -> bool:
        return bool(np.count_nonzero(self.lengths == 1) >= max(21, len(self.lengths) / 2))

    @property
    def deaths_before(self) -> float:
        reports = self.series.intervals
        return float(self.series.deaths_before + reports["deaths"][reports["end"] < self.dates[0]].sum())

    def date_of(self, day: float) -> dt.date:
        return self.dates[0].date() + dt.timedelta(round(day))

    def correlation(self, daily: np.ndarray) -> np.ndarray:
        """Of each column of daily deaths with the reported 7-day mean; 0 where either is flat."""
        model, data = daily[self.smoothed_days], self.smoothed
        model, data = model - model.mean(axis=0), data - data.mean()
        return data @ model / np.maximum(np.linalg.norm(data) * np.linalg.norm(model, axis=0), 1e-6)


def date_range(series: DeathSeries, start: DateLike | None, until: DateLike | None) -> pd.DatetimeIndex:
    """The days of the series from `start` to `until`, both inclusive."""
    first, last = series.intervals["start"].iloc[0].date(), series.intervals["end"].iloc[-1].date()
    opens, closes = (first if start is None else as_date(start)), (last if until is None else as_date(until))
    if start is not None and until is not None and opens > closes:
        raise InputError(f"The window starts on {opens}, after its end on {closes}. Swap the dates.")
    if opens > last or closes < first:
        raise InputError(f"The series runs from {first} to {last}. Give a window that overlaps it.")
    return pd.date_range(max(opens, first), min(closes, last))


def window_of(series: DeathSeries, start: DateLike | None = None, until: DateLike | None = None) -> Window:
    """The reports that lie wholly between two dates, less any long run of zeros before the first death."""
    asked, reports = date_range(series, start, until), series.intervals
    reports = reports[(reports["start"] >= asked[0]) & (reports["end"] <= asked[-1])]
    if (total := reports["deaths"].sum()) < FEWEST_DEATHS:
        raise InputError(
            f"Only {total:,.0f} deaths are reported from {asked[0].date()} to {asked[-1].date()}, and an "
            f"estimate needs at least {FEWEST_DEATHS}. Widen the window or take a larger region."
        )
    first_death = reports["start"][reports["deaths"] > 0].iloc[0]
    window = window_over(series, reports[(first_death - reports["start"]).dt.days <= _ZERO_DAYS_KEPT])
    if window.days > MAX_DAYS:
        raise InputError(
            f"The window has {window.days:,} days, over the limit of {MAX_DAYS:,}. Give --from or --until."
        )
    return window


def window_over(series: DeathSeries, reports: pd.DataFrame) -> Window:
    dates = pd.date_range(reports["start"].iloc[0], reports["end"].iloc[-1], name="date")
    firsts, lasts = ((reports[edge] - dates[0]).dt.days.to_numpy() for edge in ("start", "end"))
    lengths = lasts - firsts + 1
    covered = np.concatenate([np.arange(first, last + 1) for first, last in zip(firsts, lasts, strict=True)])
    summing = sparse.csr_array(
        (np.ones(len(covered)), covered, np.r_[0, np.cumsum(lengths)]), shape=(len(reports), len(dates))
    )
    reach = min(3, len(dates) - 1)
    week = sparse.diags_array([1.0] * (2 * reach + 1), offsets=range(-reach, reach + 1), shape=[len(dates)] * 2)
    known = week @ summing.sum(axis=0)
    days = np.flatnonzero(known >= 4)
    smoothing = sparse.csr_array(week @ summing.T.multiply(1 / lengths))[days].multiply(1 / known[days, None])
    counts = reports["deaths"].to_numpy(float)
    return Window(series, dates, counts, lengths, lasts, summing, sparse.csr_array(smoothing), days)


def opens_mid_epidemic(window: Window) -> bool:
    """False if the window opens on a handful of deaths, or on their first clear growth."""
    level = np.interp(range(window.days), window.smoothed_days, window.smoothed)
    span = min(14, window.days // 2)
    first, second = level[:span].sum(), level[span : 2 * span].sum()
    return bool(window.deaths_before > max(first, FEWEST_DEATHS) or first > max(second / 1.5, FEWEST_DEATHS))


def lacks_history(series: DeathSeries) -> bool:
    """Whether a file opens in mid-epidemic and tells of no earlier deaths."""
    opening = window_over(series, series.intervals.head(28))
    has_level = len(opening.smoothed_days) > 0  # scattered first reports give no 7-day mean
    return not series.deaths_before and has_level and opens_mid_epidemic(opening)
