"""The steps from a file to a `DeathSeries`, in order."""

import datetime as dt
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from epiplan.data import columns, kinds, layout, rows
from epiplan.data.counts import dated_counts, first_incomplete_day
from epiplan.data.date_formats import parse_dates
from epiplan.data.measures import Measure, measure_of
from epiplan.data.number_formats import MAX_DEATHS
from epiplan.data.reading import Reading, Where, listing
from epiplan.data.reports import Reports
from epiplan.data.series import DeathSeries, cut_at
from epiplan.data.sources import table_from_file, table_from_pandas
from epiplan.data.strata import by_stratum
from epiplan.errors import InputError
from epiplan.files import PathLike

Source: TypeAlias = PathLike | pd.DataFrame | pd.Series | DeathSeries


def read_deaths(
    source: Source,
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
    until: dt.date | str | None = None,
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
        drop_last: The number of days to leave off the end of the file, where counts are incomplete.
        until: The last date to keep. Later counts are cut before any cleaning, so they change nothing.
    """
    return read_counts(
        source, "deaths", region=region, column=column, where=where, sheet=sheet, date_column=date_column,
        date_order=date_order, kind=kind, decimal=decimal, encoding=encoding, week_date=week_date,
        absent_days=absent_days, repeats=repeats, drop_last=drop_last, until=until,
    )  # fmt: skip


def read_counts(source: Source, measure: Measure = "deaths", **options: Any) -> DeathSeries:
    """Read deaths, cases or hospital admissions, with the options of `read_deaths`.

    The result's fields and columns speak of deaths whatever the measure.
    """
    reading = Reading.of(measure, **options)
    if isinstance(source, DeathSeries):
        if reading != Reading(measure, until=reading.until):
            raise InputError("A DeathSeries is already read. Give the options when reading its file.")
        return source if reading.until is None else cut_at(source, reading.until)
    if isinstance(source, pd.Series) and _is_plain(source, reading):
        reports = _series_reports(source, reading)
    elif isinstance(source, pd.DataFrame | pd.Series):
        reports = _table_reports(table_from_pandas(source, measure), measure, reading)
    elif isinstance(source, str | os.PathLike):
        reports = _table_reports(table_from_file(Path(source).expanduser(), reading), Path(source).stem, reading)
    else:
        raise InputError(f"Cannot read {measure} from a {type(source).__name__}. Give a path, DataFrame or Series.")
    return reports.series(reading.until)


def _is_plain(source: pd.Series, reading: Reading) -> bool:
    """Whether a Series has one whole number for each date, so that no text has to be made of it and parsed."""
    index = source.index
    if not isinstance(index, pd.DatetimeIndex) or index.tz or index.hasnans or source.dtype.kind not in "iuf":
        return False
    counts = source.dropna().to_numpy(float)
    whole = len(counts) and (np.abs(counts) < MAX_DEATHS).all() and not (counts % 1).any()
    selects = reading.region or reading.columns or reading.where or reading.date_column
    return bool(whole and not selects and index.is_normalized and index.is_unique)


def _series_reports(source: pd.Series, reading: Reading) -> Reports:
    heading = reading.measure if source.name is None else str(source.name)
    columns.check_sole_column(heading, reading)
    known = source.dropna().sort_index()
    strata = pd.DataFrame(known.to_numpy(float), pd.DatetimeIndex(known.index, freq=None).as_unit("ns"))
    kind = kinds.find_kind(strata, [heading], False, reading)
    return Reports(reading.measure, strata, kind, reading, str(source.index.name or ""))


def _table_reports(table: pd.DataFrame, name: str, reading: Reading) -> Reports:
    table, date_column, deaths_columns, all_dates = _select(table, reading)
    dates = parse_dates(all_dates, date_column, reading)
    counts = dated_counts(table, date_column, deaths_columns, dates, reading)
    table = table.drop(columns=[date_column, *deaths_columns]).loc[counts.index]
    strata = by_stratum(table, counts, reading)
    labels = [value for values in reading.where.values() for value in values if measure_of(value) == reading.measure]
    kind = kinds.find_kind(strata, labels or deaths_columns, dates.iso_weeks, reading)
    if reading.region not in (None, rows.ALL_REGIONS):
        name = str(reading.region)
    incomplete, others = first_incomplete_day(table, counts["date"]), columns.other_measures(table, reading)
    return Reports(name, strata, kind, reading, date_column, dates.iso_weeks, incomplete, others)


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
    reading.notes.append(f"Took the {reading.measure} from {' + '.join(map(repr, deaths_columns))}.")
    return table, date_column, deaths_columns, all_dates


def _wanted_rows(table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The rows that --where and --region leave. A region that is a heading sets the column instead."""
    table = rows.apply_where(table, reading)
    if reading.region is None:
        return table
    if (found := rows.region_rows(table, reading.region, reading)) is not None:
        return found
    if named := columns.region_columns(table, reading.region, reading):
        if reading.columns and not set(reading.columns) <= set(named):
            raise InputError(f"--region means the column {listing(named)}, but --column differs. Give only one.")
        reading.columns = reading.columns or (columns.among_deaths(named, named, reading),)
    elif reading.region != rows.ALL_REGIONS:
        raise rows.unknown_region(table, reading.region)
    return table
