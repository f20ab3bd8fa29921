"""Keeping the rows that --where and --region ask for."""

import pandas as pd

from epiplan.data import words
from epiplan.data.columns import count_columns, is_label
from epiplan.data.date_formats import is_date
from epiplan.data.layout import holds_dates
from epiplan.data.number_formats import is_numeric
from epiplan.data.reading import Reading, listing, unclear
from epiplan.errors import AmbiguousInputError, suggest

EVERY = "*"
ALL_REGIONS = "all"


def apply_where(table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The rows that meet every condition. The conditions are respelled as the file's columns are."""
    reading.where = {
        words.find_name(name, table.columns, "column", "where"): values for name, values in reading.where.items()
    }
    for name, values in reading.where.items():
        if EVERY in values:
            continue
        known, kept = labels(table[name]), []
        for value in values:
            if not (found := words.matching(value, known)):
                message = f"No row has {value!r} in column {name!r}. {suggest(value, known)}"
                raise AmbiguousInputError(message, "where", [f"{name}={label}" for label in known])
            kept += found
        table = table[table[name].isin(kept)]
        reading.notes.append(f"Kept the rows where {name!r} is {listing(kept)}.")
    return table


def region_rows(table: pd.DataFrame, region: str, reading: Reading) -> pd.DataFrame | None:
    """The rows of a region, from the widest kind of place that has its name. None if no row names it."""
    hits = {name: found for name in _place_columns(table) if (found := words.matching(region, labels(table[name])))}
    if not hits:
        return None
    name, *others = hits
    chosen = table[name].isin(hits[name])
    reading.notes.append(f"Kept the rows where {name!r} is {listing(hits[name])}.")
    for other in others:
        if not table[other].isin(hits[other]).equals(chosen):
            reading.warnings.append(
                f"{region!r} is in column {other!r} too; --where '{other}={region}' takes those rows instead."
            )
    rows = table[chosen]
    _refuse_namesakes(rows, name, region, reading)
    return rows


def unknown_region(table: pd.DataFrame, region: str) -> AmbiguousInputError:
    places = [name for name in _place_columns(table) if table[name].ne("").any()]
    places = [name for name in places if not words.CODE.within(name)] or places
    known = list(dict.fromkeys(label for name in places[:3] for label in labels(table[name]) if label))
    known = known or count_columns(table[[name for name in table.columns if not is_date(name)]])
    return AmbiguousInputError(f"No row or column is for {region!r}. {suggest(region, known)}", "region", known)


def labels(column: pd.Series) -> list[str]:
    return sorted(column.unique())


def breadth(heading: str) -> tuple[int, bool]:
    """A sort key: wide places, narrow places, then other columns; names before codes."""
    level = words.place_level(heading)
    return len(words.PLACES) if level is None else level, words.CODE.within(heading)


def _place_columns(table: pd.DataFrame) -> list[str]:
    names = [name for name in table.columns if not is_date(name) and not words.STRATUM.within(name)]
    names = [name for name in names if is_label(name) or not is_numeric(table[name])]
    return sorted((name for name in names if not holds_dates(table[name])), key=breadth)


def _refuse_namesakes(rows: pd.DataFrame, name: str, region: str, reading: Reading) -> None:
    """Many states have a Washington County, and their deaths must not be added."""
    if words.place_level(name) is None:
        return
    for wider in _place_columns(rows):
        homes = [label for label in labels(rows[wider]) if label]
        if breadth(wider)[0] < breadth(name)[0] and len(homes) > 1 and wider not in reading.where:
            problem = f"There is a {region!r} in more than one {wider!r}."
            raise unclear(problem, "where", [f"{wider}={label}" for label in homes])
