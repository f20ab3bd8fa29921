"""From the counts that a file reports to a `DeathSeries`: cut at a date, added up, and cleaned."""

import datetime as dt
from dataclasses import dataclass, field, replace

import pandas as pd

from epiplan.data import kinds
from epiplan.data.cleaning import clean
from epiplan.data.reading import Reading, counted
from epiplan.data.series import DeathSeries
from epiplan.data.totals import add_strata
from epiplan.errors import InputError
from epiplan.notices import Notice, Option

_FEWEST_TO_COLLAPSE = 20  # deaths; a smaller total may really be revised away


@dataclass(frozen=True, eq=False)
class Reports:
    """What a file says, before any step that lets a later count change an earlier one.

    `strata` has a row for each date and a column for each part to add. `incomplete_from` is the first of the last
    days that the publisher marks as still being counted.
    """

    name: str
    strata: pd.DataFrame
    kind: str
    reading: Reading
    date_heading: str = ""
    iso_weeks: bool = False
    incomplete_from: pd.Timestamp | None = None
    other_measures: dict[str, str] = field(default_factory=dict)

    def series(self, until: dt.date | None) -> DeathSeries:
        """The series as it would be read from a file that ended on `until`."""
        reading = replace(self.reading, until=until, notes=[*self.reading.notes], warnings=[*self.reading.warnings])
        last_day = self._last_day(reading)
        reported = add_strata(self.strata.loc[:last_day], self.kind, reading)
        if len(reported) < 2 and self.kind == "cumulative" and len(self.strata) < 2:
            raise InputError("A running total needs at least two dates. Give a longer series.")
        if reported.empty:
            raise self._nothing_left(reading)
        intervals = kinds.reporting_intervals(reported, self.kind, self.date_heading, self.iso_weeks, reading)
        if (late := intervals["end"] > last_day).any():
            reported, intervals = reported.iloc[: -int(late.sum())], intervals[~late]
        if intervals.empty:
            raise self._nothing_left(reading)
        return self._cleaned(reported, intervals, reading)

    def _last_day(self, reading: Reading) -> pd.Timestamp:
        """`drop_last` counts back from the end of the file, as that is where reports are incomplete."""
        last_day = self.strata.index[-1] + 6 * kinds.DAY
        if reading.drop_last:
            if self.kind == "weekly" or self.iso_weeks:
                quiet = replace(reading, notes=[], warnings=[])
                by_start = kinds.dated_by_start(self.strata.index, self.date_heading, self.iso_weeks, quiet)
            else:
                by_start = False
            last_day -= min(reading.drop_last + 6 * (not by_start), 100_000) * kinds.DAY
            reading.notes.append(f"Dropped the counts that cover the last {counted(reading.drop_last, 'day')}.")
        if reading.until is not None and reading.until < last_day.date():
            last_day = pd.Timestamp(reading.until)
            if last_day < self.strata.index[-1]:
                reading.notes.append(f"Left out all that is dated after {reading.until}, before any cleaning.")
        return last_day

    def _nothing_left(self, reading: Reading) -> InputError:
        first, last = self.strata.index[[0, -1]]
        span = f" leaves no data: the counts run from {first:%Y-%m-%d} to {last:%Y-%m-%d}."
        if reading.until is None:
            return InputError(Notice(Option("drop_last", reading.drop_last), span, " Drop fewer days."))
        return InputError(Notice(Option("until", str(reading.until)), span, " Give a later date."))

    def _cleaned(self, reported: pd.Series, intervals: pd.DataFrame, reading: Reading) -> DeathSeries:
        cumulative = self.kind == "cumulative"
        new = reported.diff().iloc[1:] if cumulative else reported
        first, last = reported.index[0], reported.index[-1]
        if cumulative:
            _refuse_collapse(reported, reading)
        step = 7 if self.kind == "weekly" else 1
        missing_days = (last - first).days + step - step * len(reported)
        if missing_days:
            _explain_missing(missing_days, self.kind, reading)
        cleaned, deaths_before = clean(intervals, float(reported.iloc[0]) if cumulative else 0.0, reading)
        if deaths_before:
            reading.notes.append(
                f"The first value, {reported.iloc[0]:,.0f}, is all {reading.measure} so far and not one day's."
            )
        return DeathSeries(
            name=self.name,
            kind=self.kind,
            first_date=first.date(),
            last_date=last.date(),
            total=_plain(reported.iloc[-1] if cumulative else reported.sum()),
            peak_date=new.index[int(new.argmax())].date(),
            peak_deaths=_plain(new.max()),
            corrections=int((new < 0).sum()),
            missing_days=missing_days,
            deaths_before=_plain(deaths_before),
            intervals=cleaned,
            _incomplete_days=self._incomplete_days(last, reading),
            notes=tuple(dict.fromkeys(reading.notes)),
            warnings=tuple(dict.fromkeys(reading.warnings)),
            _reported=intervals,
            _other_measures=self.other_measures,
            _until=reading.until,
            _as_cleaned=cleaned,
            _cut=self.series,
        )

    def _incomplete_days(self, last: pd.Timestamp, reading: Reading) -> int:
        days = 0 if self.incomplete_from is None else max((last - self.incomplete_from).days + 1, 0)
        if days:
            mend = Option("drop_last", (self.strata.index[-1] - self.incomplete_from).days + 1)
            found = f"The publisher marks the last {counted(days, 'day')} as incomplete; "
            reading.warnings.append(Notice(found, mend, " drops them.", kind="incomplete_reports"))
        return days


def _refuse_collapse(totals: pd.Series, reading: Reading) -> None:
    """Zeros that stand for days not yet reported would be a correction that wipes out every death."""
    level = totals.rolling(3).min().max()  # one mistyped total sets no level
    if level >= _FEWEST_TO_COLLAPSE and totals.iloc[-1] < level / 2:
        sound = totals.index[totals >= level / 2][-1]
        raise InputError(
            f"The running total falls from {totals[sound]:,.0f} on {sound:%Y-%m-%d} to {totals.iloc[-1]:,.0f}. "
            f"Give --drop-last {(totals.index[-1] - sound).days + reading.drop_last}, or check --kind."
        )


def _explain_missing(days: int, kind: str, reading: Reading) -> None:
    found = f"No count is given for {counted(days, 'day')}"
    if kind == "cumulative":
        reading.notes.append(f"{found}; their deaths are in the next report.")
    elif kind == "daily" and reading.absent_days == "zero":
        reading.notes.append(f"{found}; took them as zero, as told.")
    else:
        mend = " If the file lists only days with deaths, give --absent-days zero." if kind == "daily" else ""
        reading.warnings.append(f"{found}; took them as unknown, not as zero.{mend}")


def _plain(count: float) -> float:
    return int(count) if count % 1 == 0 else float(count)
