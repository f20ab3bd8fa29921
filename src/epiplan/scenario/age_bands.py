"""A contact matrix in a file, merged from its bands into the scenario's groups."""

from pathlib import Path
from typing import Any

from epiplan.errors import InputError
from epiplan.notices import Notice, Setting
from epiplan.scenario.matrix import Matrix, check_matrix, looks_swapped
from epiplan.scenario.matrix_files import Table, read_matrix
from epiplan.scenario.populations import band_sizes

_FILE_KEYS = ("matrix_file", "population_file")
_OPTION_KEYS = ("rows", "band_ages", "population_for")


def inline_mixing(values: dict[str, Any], folder: Path | None) -> list[Path]:
    """Replace the files that [mixing] names by the matrix that they give, and return their paths."""
    mixing, groups = values.get("mixing"), values.get("groups")
    if not isinstance(mixing, dict) or not any(key in mixing for key in (*_FILE_KEYS, *_OPTION_KEYS)):
        return []
    if "matrix_file" not in mixing:
        given = next(key for key in (*_FILE_KEYS, *_OPTION_KEYS) if key in mixing)
        raise _refusal(Setting(f"mixing.{given}"), " goes with ", Setting("mixing.matrix_file"), ". Add it.")
    if folder is None:
        raise _refusal("mixing.matrix_file cannot be read here. Put the numbers in ", Setting("mixing.matrix"), ".")
    if not (isinstance(groups, dict) and groups and all(isinstance(each, dict) for each in groups.values())):
        raise InputError("mixing.matrix_file needs groups. Add a [groups.NAME] section for each.")
    rows = mixing.pop("rows", None)
    if rows not in (None, "participants", "contacts"):
        raise InputError(f"mixing.rows = {rows!r:.40} must be 'participants' or 'contacts'.")
    paths = [folder / str(mixing.pop(key)) for key in _FILE_KEYS if key in mixing]
    table = read_matrix(paths[0])
    check_matrix(table.numbers, f"'{paths[0]}'")
    matrix = _in_row_order(table)
    if rows == "contacts":
        matrix = [list(column) for column in zip(*matrix, strict=True)]
    members = _members(groups, table, paths[0])
    first_ages, wanted = _band_ages(mixing.pop("band_ages", None), len(matrix)), mixing.pop("population_for", [])
    if len(paths) == 1:
        if first_ages or wanted or any(len(bands) > 1 for bands in members):
            raise _refusal("The bands' sizes are needed. Give ", Setting("mixing.population_file"), ".")
        sizes = [1.0] * len(matrix)
    else:
        labels = list(map(str, wanted if isinstance(wanted, list) else [wanted]))
        sizes, assumed = band_sizes(paths[1], table, first_ages, labels)
        if assumed and isinstance(earlier := values.get("warnings", []), list | tuple):
            values["warnings"] = [*earlier, *assumed]
        _set_population_shares(groups, [sum(sizes[band] for band in bands) / sum(sizes) for bands in members])
    merged = [[_mean_contacts(matrix, sizes, own, other) for other in members] for own in members]
    # Merging hides a swap from the later check on the groups, so it is settled here.
    if rows is None and len(members) < len(matrix) and looks_swapped(matrix, sizes):
        raise InputError(
            f"Reciprocity suggests that the rows and columns of '{paths[0]}' are swapped. Set mixing.rows = "
            '"contacts" to transpose it, or "participants" if a row is the contacts of one person of that band.'
        )
    mixing["matrix"] = merged
    return paths


def _in_row_order(table: Table) -> Matrix:
    """The matrix, with its columns in the order of its rows where the labels show another."""
    rows, columns = table.row_labels, table.column_labels
    if rows and columns and len(set(rows)) == len(rows) and set(rows) == set(columns):
        return [[row[columns.index(label)] for label in rows] for row in table.numbers]
    return table.numbers


def _members(groups: dict[str, Any], table: Table, path: Path) -> list[range]:
    count = len(table.numbers)
    spans = [group.pop("bands", None) for group in groups.values()]
    if all(span is None for span in spans):
        check_matrix(table.numbers, f"'{path}'", len(groups))
        labels = table.row_labels or table.column_labels or []
        order = map(labels.index, groups) if set(labels) == set(groups) else range(count)
        return [range(band, band + 1) for band in order]
    for name, span in zip(groups, spans, strict=True):
        if not (isinstance(span, list) and len(span) == 2 and all(type(end) is int for end in span)):
            raise InputError(f"groups.{name}.bands = {span!r:.40} must be [first, last], counting rows from 1.")
    members = [range(max(first, 0) - 1, min(last, count + 1)) for first, last in spans]
    if not all(members) or sorted(band for bands in members for band in bands) != list(range(count)):
        raise InputError(f"The groups' bands are {spans}. They must use each row of '{path}', 1 to {count}, once.")
    return members


def _band_ages(ages: Any, bands: int) -> list[int] | None:
    if ages is None:
        return None
    if not (
        isinstance(ages, list)
        and all(type(age) is int and age >= 0 for age in ages)
        and len(set(ages)) == len(ages) == bands
    ):
        raise _refusal(
            Setting("mixing.band_ages"), f" = {ages!r:.60} must be the first age of each of the {bands} rows."
        )
    return ages


def _refusal(*parts: str | Setting) -> InputError:
    return InputError(Notice(*parts))


def _set_population_shares(groups: dict[str, Any], shares: list[float]) -> None:
    for (name, group), share in zip(groups.items(), shares, strict=True):
        given = group.setdefault("population_share", share)
        if isinstance(given, float) and abs(given - share) > 0.01:
            raise InputError(
                f"groups.{name}.population_share = {given:g}, but its bands hold {share:.3f} of the people in "
                "mixing.population_file. Remove the share, or mend the bands."
            )


def _mean_contacts(matrix: Matrix, sizes: list[float], own: range, other: range) -> float:
    total = sum(sizes[row] * matrix[row][column] for row in own for column in other)
    return total / sum(sizes[row] for row in own)
