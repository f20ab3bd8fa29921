"""The average reproduction number of a fortnight that is open on k days and locked on the rest."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from epiplan.errors import InputError, whole
from epiplan.policy.dated import MAX_WORK_DAYS, fortnight
from epiplan.results import Result
from epiplan.theory._checks import MAX_REPRODUCTION, reproduction_number, series
from epiplan.theory.growth import erlang_log_reproduction, growth_rate
from epiplan.theory.stages import Stages, linear_step

if TYPE_CHECKING:
    import pandas as pd

MAX_CELLS = 10_000


@dataclass(frozen=True)
class CycleCell:
    """One cycle at one open R. `cheapest` marks the most work days that hold the target at that R."""

    open_reproduction: float
    work_days: int
    linear: float
    exact: float
    holds_target: bool
    cheapest: bool


@dataclass(frozen=True)
class CycleTable(Result, shows="lockdown_reproduction target cells"):
    """Average R by open R and work days. An open R at which no cycle holds the target has no mark."""

    lockdown_reproduction: float
    target: float
    cells: tuple[CycleCell, ...]

    def to_dict(self) -> dict[str, Any]:
        """The table as plain values."""
        return asdict(self) | {"cells": [asdict(cell) for cell in self.cells]}

    def to_frame(self) -> "pd.DataFrame":
        """A row for each cell."""
        import pandas as pd

        return pd.DataFrame(self.to_dict()["cells"])


def cycle_reproduction(
    work_days: int, *, open_reproduction: float, lockdown_reproduction: float, stages: Stages | None = None
) -> float:
    """A cycle's average R while everyone is susceptible.

    Without `stages` it is the linear average, (k · R_open + (14 − k) · R_lockdown) / 14. With them it is
    exact: the constant R at which infections would grow as much in a fortnight. For SIR the two agree.

    k is `work_days`, R_open is `open_reproduction` and R_lockdown is `lockdown_reproduction`.

    >>> round(cycle_reproduction(4, open_reproduction=1.5, lockdown_reproduction=0.8), 2)
    1.0
    """
    locked = fortnight(whole("work_days", work_days, 0, MAX_WORK_DAYS))
    when_open = reproduction_number(open_reproduction, "open_reproduction")
    when_locked = reproduction_number(lockdown_reproduction, "lockdown_reproduction")
    daily = [when_locked if day else when_open for day in locked]
    if stages is not None and not isinstance(stages, Stages):
        raise InputError(f"stages is a {type(stages).__name__}; give a Stages, or None for the linear average.")
    if min(daily) == max(daily):
        return daily[0]
    if stages is None:
        return math.fsum(daily) / len(daily)
    exact = math.exp(erlang_log_reproduction(_periodic_growth(daily, stages), stages))
    return min(max(exact, min(daily)), max(daily))  # rounding can step outside


def cycle_table(
    open_reproductions: ArrayLike, *, lockdown_reproduction: float, stages: Stages, target: float = 1.0
) -> CycleTable:
    """Every cycle at each open R, marking the one with most work days whose exact R is at most `target`.

    `open_reproductions` lists the open Rs. `lockdown_reproduction` and `stages` are as for `cycle_reproduction`.

    >>> table = cycle_table([1.5, 2.5], lockdown_reproduction=0.8, stages=Stages(infectious_days=4))
    >>> [cell.work_days for cell in table.cells if cell.cheapest]
    [4, 1]
    """
    opens = series("open_reproductions", open_reproductions, 0, MAX_REPRODUCTION).tolist()
    whole("The number of cells", len(opens) * (MAX_WORK_DAYS + 1), 1, MAX_CELLS)
    lockdown = reproduction_number(lockdown_reproduction, "lockdown_reproduction")
    target = reproduction_number(target, "target")
    if stages is None:
        raise InputError("stages is None, but the exact average depends on them; give a Stages.")
    cells = [cell for when_open in opens for cell in _row(when_open, lockdown, stages, target)]
    return CycleTable(lockdown, target, tuple(cells))


def _row(when_open: float, when_locked: float, stages: Stages, target: float) -> list[CycleCell]:
    def averages(course: Stages | None) -> list[float]:
        return [
            cycle_reproduction(days, open_reproduction=when_open, lockdown_reproduction=when_locked, stages=course)
            for days in range(MAX_WORK_DAYS + 1)
        ]

    linear, exact = averages(None), averages(stages)
    holding = [days for days, average in enumerate(exact) if average <= target + 1e-12]  # a tie holds
    return [
        CycleCell(when_open, days, linear[days], exact[days], days in holding, [days] == holding[-1:])
        for days in range(MAX_WORK_DAYS + 1)
    ]


def _periodic_growth(daily: list[float], stages: Stages) -> float:
    """The daily growth rate under a repeating R: the log of the period's leading eigenvalue, per day."""
    # Each day's own growth is taken out of its matrix and added back as a logarithm, so nothing overflows.
    growth = {level: growth_rate(level, stages) for level in set(daily)}
    step = {level: linear_step(stages, level, 1, discount=rate) for level, rate in growth.items()}
    product = np.eye(len(step[daily[0]]))
    log_growth = 0.0
    for level in daily:
        product = step[level] @ product
        log_growth += growth[level] + math.log(product.max())
        product /= product.max()
    return (log_growth + math.log(np.abs(np.linalg.eigvals(product)).max())) / len(daily)
