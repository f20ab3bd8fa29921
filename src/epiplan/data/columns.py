"""Choosing the column of deaths."""

import pandas as pd

from epiplan.data import words
from epiplan.data.layout import holds_dates
from epiplan.data.numbers import is_numeric
from epiplan.data.reading import Reading, listing, unclear
from epiplan.errors import InputError

_CALENDAR = (words.YEAR, words.MONTH, words.DAY, words.WEEK)


def is_label(heading: str) -> bool:
    """Whether a heading says that its column's numbers are codes rather than counts."""
    named = words.CODE.within(heading) or words.STRATUM.within(heading) or words.place_level(heading) is not None
    return named and not words.DEATHS.within(heading) and not words.OTHER_MEASURE.within(heading)


def _is_measure(heading: str) -> bool:
    return not is_label(heading) and not any(part.covers(heading) for part in _CALENDAR)


def count_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if is_numeric(table[name]) and not holds_dates(table[name])]


def region_columns(table: pd.DataFrame, region: str) -> list[str]:
    """The columns of counts that are named after a region, as in 'Spain' or 'Deaths_Liberia'."""
    if not (named := words.matching(region, table.columns)):
        measures = (words.DEATHS, words.NEW, words.CUMULATIVE, words.RUNNING_OR_SUM)
        wanted = words.words(region).replace(" ", "")
        named = [
            name
            for name in table.columns
            if words.DEATHS.within(name) and _without(name, *measures).replace(" ", "") == wanted
        ]
    named += [f"{name} (2)" for name in named if f"{name} (2)" in table.columns]
    return count_columns(table[named])


def find_deaths_columns(table: pd.DataFrame, date_column: str, reading: Reading) -> list[str]:
    if reading.columns:
        names = [words.find_name(name, table.columns, "column", "column") for name in reading.columns]
        if len(set(names)) < len(names) or date_column in names:
            raise InputError(f"--column is {listing(names)}. Name each column of deaths once, and no dates.")
        return names
    counts = [name for name in count_columns(table) if name != date_column]
    if not counts:
        raise InputError(f"None of the columns {listing(table)} holds counts. Give a table with deaths by date.")
    deaths = [name for name in counts if words.DEATHS.within(name) and not words.NOT_A_COUNT.within(name)]
    if deaths:
        return [among_deaths(deaths, counts)]
    measures = [name for name in counts if _is_measure(name)]
    if len(measures) != 1 or words.OTHER_MEASURE.within(measures[0]) or words.NOT_A_COUNT.within(measures[0]):
        raise unclear("No heading says that its column counts deaths.", "column", counts)
    plain = words.VALUE.within(measures[0]) or measures[0].startswith("column ")
    (reading.notes if plain else reading.warnings).append(
        f"Assumed that {measures[0]!r}, the only column of counts, holds deaths."
    )
    return measures


def among_deaths(deaths: list[str], counts: list[str]) -> str:
    """The only column of deaths, or the new deaths where the other column is their running total."""
    running = (words.CUMULATIVE, words.RUNNING_OR_SUM)
    if len(deaths) == 1:
        return deaths[0]
    if len(deaths) == 2 and len({_without(name, words.NEW, *running, *_CALENDAR) for name in deaths}) == 1:
        new = [name for name in deaths if words.NEW.within(name) and not words.CUMULATIVE.within(name)]
        new = new or [name for name in deaths if not any(each.within(name) for each in running)]
        if len(new) == 1:
            return new[0]
    others = [name for name in counts if name not in deaths and _is_measure(name)]
    raise unclear("Several columns count deaths (repeat the flag to add some).", "column", deaths + others)


def _without(heading: str, *vocabularies: words.Vocabulary) -> str:
    for vocabulary in vocabularies:
        heading = vocabulary.removed_from(heading)
    return heading
