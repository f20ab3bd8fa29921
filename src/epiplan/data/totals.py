"""Telling, by their numbers, which rows are sums of other rows."""

import numpy as np
import pandas as pd

_LARGEST_TRIED = 6
_FEWEST_CHANGES = 14
_UNEXPLAINED = 0.03


def hidden_total(strata: pd.DataFrame) -> str | None:
    """A column that is the sum of two or more of the others, as a nation is beside its regions and their towns.

    It must follow their sum from one date to the next, which noise keeps a merely large part from doing.
    """
    counts = strata.fillna(0).to_numpy().T
    order = np.argsort(-counts.sum(axis=1), kind="stable")
    for place, index in enumerate(order[:_LARGEST_TRIED]):
        changes = np.abs(np.diff(counts[index]))
        if np.count_nonzero(changes) < _FEWEST_CHANGES:
            continue
        rest, parts = counts[index], 0
        for other in order[place + 1 :]:
            part = counts[other]
            if part.any() and np.maximum(part - rest, 0).sum() <= _UNEXPLAINED * part.sum():
                rest, parts = rest - part, parts + 1
        if parts > 1 and np.abs(np.diff(rest)).sum() <= _UNEXPLAINED * changes.sum():
            return str(strata.columns[index])
    return None
