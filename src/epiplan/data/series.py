"""A dated series of deaths."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from epiplan.results import Result


@dataclass(frozen=True, eq=False)
class DeathSeries(Result, shows="name first_date last_date total"):
    """Deaths over time: the facts as reported, and the cleaned counts that estimates use.

    `kind` to `missing_days` describe the series before any cleaning; `corrections` counts the negative ones.
    `intervals` has the `start`, `end` (both inclusive) and cleaned `deaths` of each reporting interval.
    With `deaths_before`, a cumulative series' first value, they add up to `total`.
    """

    name: str
    kind: str
    first_date: dt.date
    last_date: dt.date
    total: float
    peak_date: dt.date
    peak_deaths: float
    corrections: int
    missing_days: int
    deaths_before: float
    intervals: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    def daily(self) -> pd.Series:
        """Deaths on every date, each interval's spread evenly over its days, and NaN where unknown."""
        starts, ends = self.intervals["start"], self.intervals["end"]
        dates = pd.date_range(starts.iloc[0], ends.iloc[-1], name="date")
        rates = (self.intervals["deaths"] / ((ends - starts).dt.days + 1)).to_numpy()
        interval = ends.searchsorted(dates)
        return pd.Series(np.where(starts.to_numpy()[interval] <= dates, rates[interval], np.nan), dates, name="deaths")

    def smoothed(self) -> pd.Series:
        """The centred 7-day mean of `daily()`, over the days known. NaN where fewer than 4 are."""
        return self.daily().rolling(7, center=True, min_periods=4).mean()

    def to_frame(self) -> pd.DataFrame:
        """A row for every date, with the cleaned deaths and their centred 7-day mean."""
        return pd.DataFrame({"deaths": self.daily(), "smoothed": self.smoothed()}).reset_index()

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "kind": self.kind,
            "first_date": self.first_date.isoformat(),
            "last_date": self.last_date.isoformat(),
            "total": self.total,
            "peak_date": self.peak_date.isoformat(),
            "peak_deaths": self.peak_deaths,
            "corrections": self.corrections,
            "missing_days": self.missing_days,
            "deaths_before": self.deaths_before,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }
