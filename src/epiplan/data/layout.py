"""Where a table keeps its dates: down a column, over several columns, or along the header."""

import numpy as np
import pandas as pd

from epiplan.data import words
from epiplan.data.date_formats import is_date, is_unknown_week
from epiplan.data.number_formats import is_blank, is_numeric
from epiplan.data.reading import Reading, counted, listing, unclear
from epiplan.errors import InputError

MAX_STACKED_CELLS = 20_000_000


def dated_headings(table: pd.DataFrame) -> list[str]:
    """The columns that are each one date's counts, if the table is laid out so."""
    places = [place for place, name in enumerate(table.columns) if _dates_counts(name)]
    if len(places) < 2:
        return []
    between = table.columns[places[0] : places[-1]].difference(table.columns[places])
    if bad := [name for name in between if name[0].isdigit()]:
        raise InputError(f"The heading {listing(bad, 3)} stands among dates but is not one. Mend it.")
    return list(table.columns[places])


def _dates_counts(heading: str) -> bool:
    return is_date(heading) or is_unknown_week(heading)


def stack_dates(table: pd.DataFrame, headings: list[str], reading: Reading) -> pd.DataFrame:
    """One row for each row and date of a table with dates as columns. The last two are date and deaths."""
    reading.notes.append(f"Took the dates from the headings of {counted(len(headings), 'column')}.")
    labels = [name for name in table.columns if not _dates_counts(name)]
    table = table[(table[headings].to_numpy() != "").any(axis=1)]  # footnotes are no regions
    if len(table) * len(headings) > MAX_STACKED_CELLS:
        raise InputError(f"Over {MAX_STACKED_CELLS:,} counts are too many to add up. Give --region or --where.")
    stacked = table[labels].astype("category").loc[table.index.repeat(len(headings))].reset_index(drop=True)
    stacked["(date)"] = pd.Categorical(headings)[np.tile(np.arange(len(headings)), len(table))]
    stacked["(deaths)"] = pd.Categorical(table[headings].to_numpy().ravel())
    return stacked


def fill_merged_labels(table: pd.DataFrame, date_column: str, reading: Reading) -> pd.DataFrame:
    """Repeat a region that is written only on the first row of its block, as merged cells leave it."""
    for name in table.columns.drop(date_column):
        if words.place_level(name) is not None and table[name].iloc[0]:
            written = table[name] != ""
            if written.mean() < 0.25 and table[name][written].is_unique:
                table = table.assign(**{name: table[name].where(written).ffill()})
                reading.notes.append(f"Took each blank in column {name!r} to repeat the label above it.")
    return table


def find_date_column(table: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, str]:
    """The name of the column of dates, and the table with that column added if it had to be assembled."""
    if reading.date_column is not None:
        name = words.find_name(reading.date_column, table.columns, "column", "date_column")
        found = [name] if holds_dates(table[name]) else []
    else:
        found = [name for name in table.columns if holds_dates(table[name])]
    varying = [name for name in found if table[name].nunique() > 1]
    if not varying and (assembled := _assemble(table)) is not None:
        table, found = table.assign(**{str(assembled.name): assembled}), [str(assembled.name)]
    if not found:
        searched = [reading.date_column] if reading.date_column else table.columns
        raise InputError(
            f"Found no dates in the columns {listing(searched)}. "
            "Dates need a day, a month and a year, as in 2020-03-14, or an ISO week, as in 2020-W11."
        )
    name = _likeliest(table, varying or found)
    reading.notes.append(f"Took the dates from column {name!r}.")
    return table, name


def holds_dates(column: pd.Series) -> bool:
    sample = [cell for cell in column.iloc[:: len(column) // 60 + 1] if any(map(str.isdigit, cell))]
    heading = str(column.name)
    counts = words.DEATHS.within(heading) or words.OTHER_MEASURE.within(heading)
    if counts and not words.DATE.covers(words.words(heading).split()[0]):
        heading = ""  # 40000 under "deaths to date" is no spreadsheet's day number
    return sum(is_date(cell, heading) for cell in sample) > len(sample) / 2


def _likeliest(table: pd.DataFrame, names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    # Columns that pair off one to one, such as a week's first and last day, say the same thing.
    distinct = {name: table[name].nunique() for name in names}
    finest = [name for name in names if distinct[name] == max(distinct.values())]
    bounds = [name for name in finest if words.START.within(name) or words.END.within(name)]
    for likely in (
        [name for name in names if words.DEATHS.within(name)],
        [name for name in finest if words.DATE.covers(name)],
        bounds[:1],
        [name for name in names if not words.WEEK.within(name)],
    ):
        if len(likely) == 1:
            return likely[0]
    raise unclear("Several columns hold dates.", "date_column", names)


def _assemble(table: pd.DataFrame) -> pd.Series | None:
    """Dates from columns of year, month and day, or of year and ISO week."""
    year, month, day, week = (
        next((name for name in table.columns if _is_part(table[name], part)), None)
        for part in (words.YEAR, words.MONTH, words.DAY, words.WEEK)
    )
    if year and month and day:
        parts, pattern = [year, month, day], "{}-{}-{}"
    elif year and week:
        if "mmwr" in week.lower() or "epi" in week.lower():
            raise InputError(f"Column {week!r} does not count ISO weeks. Add a column with each week's last day.")
        parts, pattern = [year, week], "{}-W{}"
    else:
        return None
    codes, rows = pd.factorize(pd.MultiIndex.from_frame(table[parts]))
    labels = pd.Series([row[0] if is_blank(row[-1]) else pattern.format(*row) for row in rows], dtype="category")
    return labels.take(codes).set_axis(table.index).rename(" + ".join(parts))


def _is_part(column: pd.Series, part: words.Vocabulary) -> bool:
    heading = str(column.name)
    return part.within(heading) and not words.DEATHS.within(heading) and is_numeric(column)
