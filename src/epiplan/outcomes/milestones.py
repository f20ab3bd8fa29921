"""The turning points of an epidemic, read off its daily path."""

from typing import NamedTuple

import numpy as np

from epiplan.engine.paths import Paths
from epiplan.notices import Notice
from epiplan.outcomes.outcome import Outcome, daily_totals

OVER_BELOW = 1e-4  # an epidemic is over once fewer than this share are infected, for good


class Milestones(NamedTuple):
    peak_day: float
    peak_infected: float
    icu_full_day: float | None
    end_day: float | None


def longest_wait(outcome: Outcome) -> dict[str, np.ndarray]:
    """The daily totals if the vaccine comes as late as it can. An average over its dates would hide a peak."""
    waiting = outcome._paths.waiting
    return daily_totals(outcome._system, Paths(waiting, waiting))


def milestones(outcome: Outcome) -> Milestones:
    path, reproduction = longest_wait(outcome), outcome._columns["reproduction"]
    infected, load = path["infected"], path["icu_ratio"]
    top = int(infected.argmax())
    peak = float(top), float(infected[top])
    # Where a switch makes the peak, it is a corner on that very day, and a parabola would overshoot it.
    if 0 < top < len(infected) - 1 and np.allclose(
        (path["locked"][top - 1], reproduction[top - 1]), (path["locked"][top], reproduction[top]), rtol=0.02
    ):
        before, at, after = infected[top - 1 : top + 2].tolist()
        shift = (after - before) / (2 * (2 * at - before - after))
        peak = top + shift, min(at + shift * (after - before) / 4, 1.0)

    icu_full_day = None
    if (outcome.peak_icu_ratio or 0) > 1:  # the load may be over capacity only between two midnights
        icu_full_day = _crossing(load, int((load > 1).argmax()), 1) if load.max() > 1 else float(load.argmax())
    above = np.flatnonzero(infected >= OVER_BELOW)
    after_last = int(above[-1]) + 1 if len(above) else 0
    return Milestones(
        *peak, icu_full_day, _crossing(infected, after_last, OVER_BELOW) if after_last < len(load) else None
    )


def too_fast(growth_rate: float) -> tuple[str, ...]:
    """The warning that daily values cannot follow an epidemic, if it is due."""
    if growth_rate <= np.log(2):
        return ()
    text = "Infections can double within a day. Peaks and their days are read from daily values, so they are rough."
    return (Notice(text, kind="fast_growth"),)


def _crossing(path: np.ndarray, day: int, level: float) -> float:
    """When, in the day before `day`, a path that moves exponentially passed a level."""
    if not day:
        return 0.0
    before, after, target = np.log(np.maximum((path[day - 1], path[day], level), 1e-300))
    return float(day - 1 + (target - before) / (after - before))
