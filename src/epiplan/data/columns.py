"""Choosing the column of deaths."""

import pandas as pd

from epiplan.data import words
from epiplan.data.layout import holds_dates
from epiplan.data.measures import measure_of, plainest
from epiplan.data.number_formats import is_numeric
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


def region_columns(table: pd.DataFrame, region: str, reading: Reading) -> list[str]:
    """The columns of counts that are named after a region, as in 'Spain' or 'Deaths_Liberia'."""
    if not (named := words.matching(region, table.columns)):
        measures = (words.DEATHS, words.CASES, words.ADMISSIONS, words.NEW, words.CUMULATIVE, words.RUNNING_OR_SUM)
        wanted = words.words(region).replace(" ", "")
        named = [
            name
            for name in table.columns
            if measure_of(name) == reading.measure and _without(name, *measures).replace(" ", "") == wanted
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
    if named := [name for name in counts if measure_of(name) == reading.measure]:
        return [among_deaths(named, counts, reading)]
    measures = [name for name in counts if _is_measure(name)]
    if len(measures) != 1 or _names_another(measures[0], reading):
        raise unclear(f"No heading says that its column counts {reading.measure}.", "column", counts)
    check_sole_column(measures[0], reading)
    return measures


def _names_another(heading: str, reading: Reading) -> bool:
    others = (words.DEATHS, words.OTHER_MEASURE, words.NOT_A_COUNT)
    return measure_of(heading) != reading.measure and any(each.within(heading) for each in others)


def check_sole_column(heading: str, reading: Reading) -> None:
    """Say that the only column of counts was taken on trust, unless its heading names what is wanted."""
    if _names_another(heading, reading):
        raise unclear(f"No heading says that its column counts {reading.measure}.", "column", [heading])
    if measure_of(heading) is None:
        plain = words.VALUE.within(heading) or heading.startswith("column ")
        (reading.notes if plain else reading.warnings).append(
            f"Assumed that {heading!r}, the only column of counts, holds {reading.measure}."
        )


def other_measures(table: pd.DataFrame, reading: Reading) -> dict[str, str]:
    """The column of cases and the column of admissions, where the table has them."""
    found = {}
    for measure in ("cases", "admissions"):
        named = count_columns(table[[name for name in table.columns if measure_of(name) == measure]])
        if named and measure != reading.measure:
            found[measure] = plainest(named)
    return found


def among_deaths(deaths: list[str], counts: list[str], reading: Reading) -> str:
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
    raise unclear(f"Several columns count {reading.measure} (repeat the flag to add some).", "column", deaths + others)


def _without(heading: str, *vocabularies: words.Vocabulary) -> str:
    for vocabulary in vocabularies:
        heading = vocabulary.removed_from(heading)
    return heading
