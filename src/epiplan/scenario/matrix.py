"""Checks on a contact matrix."""

import math
from collections.abc import Sequence

from epiplan.errors import InputError

Matrix = Sequence[Sequence[float]]

# Surveys miss reciprocity by tens of percent. Swapped, a matrix misses it by the ratios of the groups' sizes.
_SWAP_EVIDENCE = 0.5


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
