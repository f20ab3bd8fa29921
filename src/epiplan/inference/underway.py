"""An epidemic that was already under way when the window opens.

To carry the first phase back to a seed would invent a past: a decline, run backwards, soon infects everyone.
So the run starts one delay to death before the window, with the hospitals and the infectious as a stretch of
steady growth or decline would have left them. The level is the logarithm of the share whose infection is still
running its course, and the last parameter picks that stretch's rate. Who is immune comes from the deaths
reported before the window.
"""

import math

import numpy as np
import pandas as pd

from epiplan.data import DeathSeries
from epiplan.errors import InputError
from epiplan.inference.course import Course
from epiplan.inference.epidemic import LARGEST_SEED, SHORTEST_PHASE_DAYS, Epidemic
from epiplan.inference.window import FEWEST_DEATHS, Window, window_over
from epiplan.model import Row

_EARLIER_GROWTH = (-0.15, 0.35)  # a day


def is_underway(window: Window) -> bool:
    """False if the window opens on a handful of deaths, or on their first clear growth."""
    level = np.interp(range(window.days), window.smoothed_days, window.smoothed)
    span = min(14, window.days // 2)
    first, second = level[:span].sum(), level[span : 2 * span].sum()
    return bool(window.deaths_before > max(first, FEWEST_DEATHS) or first > max(second / 1.5, FEWEST_DEATHS))


def lacks_history(series: DeathSeries) -> bool:
    """Whether a file opens in mid-epidemic and tells of no earlier deaths."""
    opening = window_over(series, series.intervals.head(28))
    has_level = len(opening.smoothed_days) > 0  # scattered first reports give no 7-day mean
    return not series.deaths_before and has_level and is_underway(opening)


class Underway(Epidemic):
    def __init__(self, course: Course, window: Window) -> None:
        super().__init__(course, window)
        system, opens = self.system, window.dates[0]
        self.lead_days = math.ceil(course.delay_days)
        self.anchor_day = -self.lead_days
        self.switch_range = (SHORTEST_PHASE_DAYS - self.lead_days, self.switch_range[1])

        starts, daily = opens - pd.Timedelta(days=self.lead_days), course.without_overflow(window.smoothed[:1])[0]
        lead_share = course.share_infected(self.lead_days * daily)  # had deaths been steady
        self.immune_share = course.share_behind(window.series, opens) or lead_share
        if self.immune_share > 0.005 and course.immunity_wanes:
            raise InputError(
                "Immunity wanes in this base (immunity_days), so the deaths before the window do not tell "
                "who is still immune. Fit from the start of the epidemic."
            )
        at_start, self.largest_seed = max(self.immune_share - lead_share, 0), LARGEST_SEED * (1 - self.immune_share)
        if window.series.intervals["start"].iloc[0] <= starts:
            # Nearly all who are ill at the start have died or recovered two delays later.
            later = window.dates[min(self.lead_days, window.days - 1)]
            at_start, by_then = (course.share_behind(window.series, date) for date in (starts, later))
            self.largest_seed = min(1.2 * (by_then - at_start) + course.share_infected(FEWEST_DEATHS), 1 - at_start)
        everyone = self.unseeded * np.isin(range(len(self.unseeded)), system.susceptible)
        self.per_immune = course.path[-1] - everyone

        # What each past day's infected add to the immune that their own deaths already stand for.
        cohorts = course.path[: 2 * self.lead_days + 7]
        ended = cohorts[:, system.dead].sum(axis=1) / course.fatality_rate
        self.cohorts, self.pending = cohorts - everyone - np.outer(ended, self.per_immune), 1 - ended
        self.unseeded = self.unseeded + at_start * self.per_immune

    def bounds(self, phases: int) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = super().bounds(phases)
        upper[0] = math.log(self.largest_seed)
        return lower, upper

    def seeding_date(self, parameters: np.ndarray) -> None:
        return None

    def arrivals(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slowest, fastest = _EARLIER_GROWTH
        weights = np.exp(-np.outer(slowest + (fastest - slowest) * parameters[:, -1], range(len(self.cohorts))))
        weights[:, 0] /= 2  # the trapezoid rule
        weights *= (np.exp(parameters[:, 0]) / (weights @ self.pending))[:, None]
        return np.full(len(parameters), -float(self.lead_days)), weights @ self.cohorts

    def open_window(self, state: np.ndarray) -> None:
        """Make the immune agree with the deaths reported so far, whatever the run gave."""
        dead = state[:, self.system.dead].sum(axis=1) - state[:, Row.OVERFLOW_DEATHS]
        susceptible = state[:, self.system.susceptible].sum(axis=1)
        missing = np.minimum(self.immune_share - dead / self.course.fatality_rate, 0.99 * susceptible)
        state += missing[:, None] * self.per_immune[:, None]
