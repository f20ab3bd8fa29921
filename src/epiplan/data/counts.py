"""From a table of text to the date and deaths of each row."""

import re

import numpy as np
import pandas as pd

from epiplan.data import words
from epiplan.data.date_formats import Dates, is_unknown_week
from epiplan.data.kinds import check_same_kind
from epiplan.data.number_formats import is_number, parse_counts
from epiplan.data.reading import Reading, counted, listing
from epiplan.errors import InputError


def dated_counts(
    table: pd.DataFrame, date_column: str, columns: list[str], dates: Dates, reading: Reading
) -> pd.DataFrame:
    """The `date` and `deaths` of the rows that have a date. The others are accounted for in the notes."""
    codes, cells = pd.factorize(table[date_column])
    days = np.array([dates.of_label.get(cell) for cell in cells], dtype="datetime64[D]")[codes]
    dated = ~np.isnat(days)
    parts = pd.DataFrame({name: parse_counts(table[name][dated], reading) for name in columns})
    deaths = parts.sum(axis=1, min_count=1).to_numpy()
    if np.isnan(deaths).all():
        raise InputError(f"No dated row has a count in {listing(columns)}. Check --column and --region.")
    if len(columns) > 1:
        check_same_kind(parts.groupby(days[dated]).sum(min_count=1), reading)
    _account_for_undated(table[~dated], date_column, columns, int(dated.sum()), reading)
    if partial := int((parts.isna().any(axis=1) & ~np.isnan(deaths)).sum()):
        reading.warnings.append(f"In {counted(partial, 'row')} only some of the columns added have a count.")
    if (deaths % 1 > 0).any():
        reading.warnings.append("Some counts are not whole numbers. Check that they are not rates or averages.")
    return pd.DataFrame({"date": days[dated].astype("datetime64[ns]"), "deaths": deaths}, table.index[dated])


def _account_for_undated(
    rows: pd.DataFrame, date_column: str, columns: list[str], dated_rows: int, reading: Reading
) -> None:
    cells = rows[columns].astype(object)
    numeric = cells.map(is_number).astype(bool)
    has_count = numeric.any(axis=1)
    is_total = rows[date_column].isin([label for label in rows[date_column].unique() if words.TOTAL.within(label)])
    undated = has_count & ~is_total
    names = list(rows[date_column][undated].unique())
    if broken := [name for name in names if re.search(r"\d", name) and not is_unknown_week(name)]:
        raise InputError(f"{listing(broken, 3)} in column {date_column!r} is not a date. Mend it or remove the row.")
    if undated.sum() >= dated_rows:
        raise InputError(f"Most rows have no date in column {date_column!r}. Fill it in, or give --date-column.")
    if undated.any():
        kept = cells.where(numeric, "")[undated]
        deaths = sum(np.nansum(parse_counts(kept[name], reading)) for name in columns)
        if deaths:
            reading.warnings.append(
                f"Left out {counted(deaths, reading.measure[:-1])} with no date ({listing(names, 3)})."
            )
    if skipped := int((~undated).sum()):
        reading.notes.append(f"Skipped {counted(skipped, 'line')} without a date: totals, footnotes or blanks.")


def first_incomplete_day(table: pd.DataFrame, dates: pd.Series) -> pd.Timestamp | None:
    """Where a publisher's own mark begins that the last days are still being counted."""
    for name in filter(words.INCOMPLETE.covers, table.columns):
        marked = ~table[name].isin(["", "0", "False", "false", "FALSE", "no", "No", "NA"])
        settled = dates[~dates.isin(dates[marked])]
        if len(settled) and (last_days := dates[dates > settled.max()]).size:
            return last_days.min()
    return None
