"""What the models' time paths share."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from epiplan.results import Result
from epiplan.theory._checks import MAX_DAILY_RATE, Floats, series

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Columns(Result):
    """A result whose fields are vectors of one length."""

    def to_dict(self) -> dict[str, list[float]]:
        """Each field as a plain list."""
        return {field.name: getattr(self, field.name).tolist() for field in fields(self)}

    def to_frame(self) -> "pd.DataFrame":
        """Each field as a column."""
        import pandas as pd

        return pd.DataFrame(self.to_dict())


def spells(daily_rates: ArrayLike, days: Floats) -> Iterator[tuple[float, NDArray[np.bool_], Floats]]:
    """Cut time where the infection rate changes. The last rate holds for ever.

    Yields each spell's rate, which of `days` fall in it, and the time from its start to each of those and
    then to its end, where the next spell picks up.
    """
    rates = series("infection_rate", daily_rates, 0, MAX_DAILY_RATE)
    starts = np.flatnonzero(np.diff(rates, prepend=-1))
    last = days.max()
    for start, end in zip(starts, [*starts[1:], np.inf], strict=True):
        if start > last:
            return
        inside = (start <= days) & (days < end)
        yield float(rates[start]), inside, np.append(days[inside], min(end, last)) - start
