"""Contact matrices: reading them from CSV and checking them."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from epiplan.errors import InputError
from epiplan.files import read_text

Matrix = Sequence[Sequence[float]]

MAX_FILE_BYTES = 2_000_000
# Surveys miss reciprocity by tens of percent. Swapped, a matrix misses it by the ratios of the groups' sizes.
_SWAP_EVIDENCE = 0.5


@dataclass(frozen=True)
class Table:
    numbers: list[list[float]]
    row_labels: list[str] | None
    column_labels: list[str] | None


def check_matrix(matrix: Matrix, label: str, size: int | None = None) -> None:
    for index, row in enumerate(matrix, 1):
        if len(row) != len(matrix):
            raise InputError(
                f"{label} is not square: it has {len(matrix)} rows, and row {index} has {len(row)} numbers. "
                "Give one row and one column for each group."
            )
        if bad := [entry for entry in row if not 0 <= entry < math.inf]:
            raise InputError(f"{label} has {bad[0]:g} in row {index}. Contacts cannot be negative or missing.")
    if size is not None and len(matrix) != size:
        raise InputError(
            f"{label} has {len(matrix)} rows, but there are {size} groups. Give one row for each group, "
            "or merge a file's rows with each group's `bands`."
        )
    if not any(map(any, matrix)):
        raise InputError(f"{label} has no contact at all. Give at least one entry above 0.")


def looks_swapped(matrix: Matrix, sizes: Sequence[float]) -> bool:
    """Whether the transpose fits reciprocity, N_i·C_ij = N_j·C_ji, much better than the matrix does."""

    def mismatch(flows: Matrix) -> float:
        pairs = [(flows[i][j], flows[j][i]) for i in range(len(sizes)) for j in range(i)]
        return sum(abs(there - back) / (there + back) for there, back in pairs if there + back)

    as_given = mismatch([[size * entry for entry in row] for size, row in zip(sizes, matrix, strict=True)])
    swapped = mismatch([[entry * size for entry, size in zip(row, sizes, strict=True)] for row in matrix])
    return as_given > 0.01 * len(sizes) and swapped < _SWAP_EVIDENCE * as_given


def _number(cell: str, decimal_comma: bool) -> float | None:
    if re.fullmatch(r"\d{1,3}([,. '\u00a0\u202f])\d{3}(\1\d{3})+|\d{1,3}[ '\u00a0\u202f]\d{3}", cell):
        return float(re.sub(r"\D", "", cell))
    try:
        return float(cell.replace(",", ".") if decimal_comma else cell)
    except ValueError:
        return None


def _cells(path: Path) -> tuple[list[list[str]], bool]:
    """The non-empty rows and columns of a file, and whether a comma in a number is a decimal mark."""
    lines = [line for line in read_text(path, MAX_FILE_BYTES).split("\n") if line.strip()]
    lines = [line for line in lines if not line.lower().startswith(("#", "sep="))]
    separator = next((mark for mark in "\t;|," if 2 * sum(mark in line for line in lines) > len(lines)), None)
    try:
        rows = list(csv.reader(lines, delimiter=separator)) if separator else [line.split() for line in lines]
    except csv.Error as error:
        raise InputError(f"'{path}' is not a table: {error}. Save it as CSV.") from None
    rows = [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]
    for row in rows:
        while not row[-1]:
            row.pop()
    while rows and not any(row[0] for row in rows):
        rows = [row[1:] for row in rows]
    return rows, separator != ","


def read_table(path: Path, *, square: bool) -> Table:
    """The numbers of a CSV file, apart from its title, labels and footnotes."""
    rows, decimal_comma = _cells(path)
    parsed = [[_number(cell, decimal_comma) for cell in row] for row in rows]
    numeric = [index for index, row in enumerate(parsed) if row[-1] is not None]
    if not numeric:
        raise InputError(f"'{path}' has no row that ends in a number. Check that it is the right file.")
    first, last = numeric[0], numeric[-1]
    width = len(rows[last])
    if square and last > first:
        # Labels that are numbers show by an empty or worded corner, or by one row too many.
        has_corner = parsed[first][0] is None and (not rows[first][0] or parsed[last][0] is not None)
        if has_corner or (last - first == width and parsed[first] in ([*range(width)], [*range(1, width + 1)])):
            first += 1
    elif not square and not rows[first][0]:
        first += 1
    body = range(first, last + 1)
    header = rows[first - 1] if first and len(rows[first - 1]) >= max(width - 1, 2) else None
    labelled = any(parsed[index][0] is None for index in body) or (
        square and header is not None and width == len(body) + 1 and (not header[0] or len(header) == width)
    )
    numbers = []
    for index in body:
        row = parsed[index][labelled:] if square else parsed[index][-1:]
        if None in row:
            cell = rows[index][len(parsed[index]) - len(row) + row.index(None)]
            raise InputError(f"'{path}' has '{cell:.40}' among its numbers. Replace it with a plain number.")
        numbers.append([entry for entry in row if entry is not None])
    row_labels = [rows[index][0] for index in body] if labelled else None
    return Table(numbers, row_labels, header[-len(body) :] if header and square else None)
