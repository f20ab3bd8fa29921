"""The steps from a file to a `DeathSeries`, in order."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from epiplan.data import columns, kinds, layout, rows, words
from epiplan.data.cleaning import clean
from epiplan.data.counts import dated_counts, warn_of_incomplete_days
from epiplan.data.dates import parse_dates
from epiplan.data.reading import Reading, Where, conditions, counted, listing
from epiplan.data.series import DeathSeries
from epiplan.data.sources import table_from_file, table_from_pandas
from epiplan.data.strata import by_stratum
from epiplan.data.totals import add_strata
from epiplan.errors import InputError
from epiplan.files import PathLike

_FEWEST_TO_COLLAPSE = 20  # deaths; a smaller total may really be revised away


def read_deaths(
    source: PathLike | pd.DataFrame | pd.Series | DeathSeries,
    *,
    region: str | None = None,
    column: str | Sequence[str] | None = None,
    where: Where | None = None,
    sheet: str | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    kind: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    week_date: str | None = None,
    absent_days: str | None = None,
    repeats: str | None = None,
    drop_last: int = 0,
) -> DeathSeries:
    """Read a series of deaths from a CSV, TSV or Excel file as published, or from a DataFrame or Series.

    What is left out is worked out from the file and stated in the result's `notes`. What cannot be raises
    `AmbiguousInputError`, whose `option` and `choices` say how to settle it.

    Args:
        region: The name or code of a region, in a column or as a heading; "all" adds every region.
        column: The column of deaths, or several to add.
        where: The rows to keep, as {column: value or values} or "COLUMN=VALUE" strings; "*" adds every value.
        sheet: The sheet of a workbook.
        date_column: The column of dates.
        date_order: "dmy", "mdy" or "ymd".
        kind: "daily", "weekly" or "cumulative".
        decimal: The decimal mark, "." or ",".
        encoding: A text file's encoding, such as "cp1250".
        week_date: Whether weekly counts are dated by the "start" or the "end" of their week.
        absent_days: Whether days without a daily count are "missing" (the default) or "zero".
        repeats: Whether to "add" rows that nothing tells apart, or keep the "last".
        drop_last: The number of days to leave off the end, where counts are incomplete.
    """
    names = column if isinstance(column, list | tuple) else [] if column is None else [column]
    reading = Reading(
        region=None if region is None else str(region).strip(), columns=tuple(map(str, names)),
        where=conditions(where), sheet=None if sheet is None else str(sheet), date_column=date_column,
        date_order=date_order, kind=kind, decimal=decimal, encoding=encoding, week_date=week_date,
        absent_days=absent_days, repeats=repeats, drop_last=drop_last,
    )  # fmt: skip
    if isinstance(source, DeathSeries):
        if reading != Reading():
            raise InputError("A DeathSeries is already read. Give the options when reading its file.")
        return source
    if isinstance(source, pd.DataFrame | pd.Series):
        return _read_table(table_from_pandas(source), "deaths", reading)
    if isinstance(source, str | os.PathLike):
        return _read_table(table_from_file(Path(source).expanduser(), reading), Path(source).stem, reading)
    raise InputError(f"Cannot read deaths from a {type(source).__name__}. Give a path, DataFrame or Series.")


def _read_table(table: pd.DataFrame, name: str, reading: Reading) -> DeathSeries:
    table, date_column, deaths_columns, all_dates = _select(table, reading)
    dates = parse_dates(all_dates, date_column, reading)
    counts = dated_counts(table, date_column, deaths_columns, dates, reading)
    table = table.drop(columns=[date_column, *deaths_columns]).loc[counts.index]
    warn_of_incomplete_days(table, counts["date"], reading)
    strata = by_stratum(table, counts, reading)
    measures = [value for values in reading.where.values() for value in values if words.DEATHS.within(value)]
    headings = measures or deaths_columns
    kind = kinds.find_kind(strata, headings, dates.iso_weeks, reading)
    reported = add_strata(strata, kind, reading)
    intervals = kinds.reporting_intervals(reported, kind, date_column, dates.iso_weeks, reading)
    if reading.region not in (None, rows.ALL_REGIONS):
        name = str(reading.region)
    return _series(name, kind, *_drop_last(reported, intervals, reading), reading)


def _select(table: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, str, list[str], list[str]]:
    """The rows asked for, their columns of dates and of deaths, and the date labels of the whole file."""
    headings = [] if reading.date_column else layout.dated_headings(table)
    if headings:
        if reading.columns:
            raise InputError("The dates are columns here, so --column does not apply. Give --region or --where.")
        table = layout.stack_dates(_wanted_rows(table, reading), headings, reading)
        return table, table.columns[-2], [table.columns[-1]], headings
    table, date_column = layout.find_date_column(table, reading)
    all_dates = list(table[date_column].unique())
    table = _wanted_rows(layout.fill_merged_labels(table, date_column, reading), reading)
    deaths_columns = columns.find_deaths_columns(table, date_column, reading)
    reading.notes.append(f"Took the deaths from {' + '.join(map(repr, deaths_columns))}.")
    return table, date_column, deaths_columns, all_dates


def _wanted_rows(table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The rows that --where and --region leave. A region that is a heading sets the column instead."""
    table = rows.apply_where(table, reading)
    if reading.region is None:
        return table
    if (found := rows.region_rows(table, reading.region, reading)) is not None:
        return found
    if named := columns.region_columns(table, reading.region):
        if reading.columns and not set(reading.columns) <= set(named):
            raise InputError(f"--region means the column {listing(named)}, but --column differs. Give only one.")
        reading.columns = reading.columns or (columns.among_deaths(named, named),)
    elif reading.region != rows.ALL_REGIONS:
        raise rows.unknown_region(table, reading.region)
    return table


def _drop_last(reported: pd.Series, intervals: pd.DataFrame, reading: Reading) -> tuple[pd.Series, pd.DataFrame]:
    if intervals.empty:
        raise InputError("A running total needs at least two dates. Give a longer series.")
    if not reading.drop_last:
        return reported, intervals
    dropped = (intervals["end"].iloc[-1] - intervals["end"]).dt.days < reading.drop_last
    reported = reported[reported.index < intervals["start"][dropped].min()]
    if dropped.all():
        raise InputError(f"--drop-last {reading.drop_last} leaves no data. Drop fewer days.")
    reading.notes.append(f"Dropped the counts that cover the last {counted(reading.drop_last, 'day')}.")
    return reported, intervals[~dropped]


def _series(name: str, kind: str, reported: pd.Series, intervals: pd.DataFrame, reading: Reading) -> DeathSeries:
    cumulative = kind == "cumulative"
    new = reported.diff().iloc[1:] if cumulative else reported
    first, last = reported.index[0], reported.index[-1]
    if cumulative:
        _refuse_collapse(reported, reading)
    step = 7 if kind == "weekly" else 1
    missing_days = (last - first).days + step - step * len(reported)
    if missing_days:
        _explain_missing(missing_days, kind, reading)
    cleaned, deaths_before = clean(intervals, float(reported.iloc[0]) if cumulative else 0.0, reading)
    if deaths_before:
        reading.notes.append(f"The first value, {reported.iloc[0]:,.0f}, is all deaths so far and not one day's.")
    return DeathSeries(
        name=name,
        kind=kind,
        first_date=first.date(),
        last_date=last.date(),
        total=_plain(reported.iloc[-1] if cumulative else reported.sum()),
        peak_date=new.index[int(new.argmax())].date(),
        peak_deaths=_plain(new.max()),
        corrections=int((new < 0).sum()),
        missing_days=missing_days,
        deaths_before=_plain(deaths_before),
        intervals=cleaned,
        notes=tuple(dict.fromkeys(reading.notes)),
        warnings=tuple(dict.fromkeys(reading.warnings)),
    )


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
