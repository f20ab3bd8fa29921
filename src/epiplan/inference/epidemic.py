"""An epidemic whose R is constant within phases, run for many sets of parameters at once.

A set of parameters is a row: the level, each phase's R, the days on which the later phases start, and the
abruptness. Days count from the window's first.

The level is the logarithm of the seed, carried at the first phase's growth rate to a day that the data speak
about, so that it hardly depends on that rate. At an abruptness of 1, the base's whole seed share arrives at
once, as in a scenario; towards 0, a smaller seed came earlier. The first deaths tell the two apart only in
part, and to assume either would bias the first R.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from epiplan.engine.kernel import LANES, day_kernel, new_state, steps_per_day
from epiplan.engine.native import call_kernel, native
from epiplan.engine.paths import by_row
from epiplan.errors import InputError
from epiplan.inference.course import Course, unmanaged
from epiplan.inference.window import Window
from epiplan.model import Row

SHORTEST_PHASE_DAYS = 5
LOWEST_R = 0.01
_R_GRID = np.array([0, 0.1, 0.3, 0.6, 1, 1.5, 2, 3, 5, 7, 10, 14, 18])
_FASTEST_GROWTH = math.log(2)  # a day
_LARGEST_SEED = 0.5  # of those still susceptible
_CONTACT = Row.CONTACT.value


def split(parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Views of the level, the R of each phase and the switch days."""
    phases = parameters.shape[-1] // 2
    return parameters[..., 0], parameters[..., 1 : phases + 1], parameters[..., phases + 1 : -1]


@native
def _advance(
    address: int, state: Any, values: Any, steps: int, drivers: Any, per_seed: Any, dead: Any, totals: Any
) -> None:
    """Fill `totals`, [day, epidemic], with the share dead. A seed or switch may fall within a day."""
    seed_days, seeds, rates, switches = drivers
    for day in range(len(totals)):
        for epidemic in range(len(rates)):
            block, lane = epidemic // LANES, epidemic % LANES
            arriving = 1 - math.fabs(day - seed_days[epidemic])
            if arriving > 0:
                for row in range(len(per_seed)):
                    state[block, row, lane] += arriving * seeds[epidemic] * per_seed[row]
            total, reproduction = 0.0, rates[epidemic, 0]
            for row in dead:
                total += state[block, row, lane]
            for switch in range(switches.shape[1]):
                passed = min(max(day + 1 - switches[epidemic, switch], 0.0), 1.0)
                reproduction += passed * (rates[epidemic, switch + 1] - rates[epidemic, switch])
            totals[day, epidemic], state[block, _CONTACT, lane] = total, reproduction
        if day + 1 < len(totals):
            call_kernel(address, state, len(state), values, steps)


class Epidemic:
    def __init__(self, course: Course, window: Window) -> None:
        self.course, self.window, self.system = course, window, course.system
        self.lead_days = math.ceil(2 * course.delay_days) + 7  # for hospitals to fill before the first report
        growth = [unmanaged(self.system.scenario, float(each)).fastest_growth for each in _R_GRID]
        self.growth_rate = PchipInterpolator(_R_GRID, growth)
        self.highest_r = max(float(np.interp(_FASTEST_GROWTH, growth, _R_GRID)), 5.0)
        # Steps of twice the usual length at the very highest R still err by far less than any count does.
        fastest = unmanaged(self.system.scenario, self.highest_r)
        self.steps = max(steps_per_day(self.system), math.ceil(steps_per_day(fastest) / 2))
        self.kernel = day_kernel(self.system.structure)

        telling = np.searchsorted(np.cumsum(window.counts), min(window.counts.sum() / 10, 300))
        self.anchor_day = window.last_days[telling] - course.delay_days
        self.switch_range = (-course.delay_days, window.days - course.delay_days / 2)
        reports = window.series.intervals
        self.first_death_day = (reports["end"][reports["deaths"] > 0].iloc[0] - window.dates[0]).days
        self.immune_share = self._immune_share()
        self.seed_share = float(self.system.start[list(self.system.structure.infected)].sum())
        self.unseeded, self.per_seed = self._start()

    def _immune_share(self) -> float:
        """Those infected before the run starts. The run accounts for the deaths just before the window."""
        window, course = self.window, self.course
        overlap_days = self.lead_days - round(course.delay_days)
        cutoff = window.dates[0] - pd.Timedelta(days=overlap_days)
        undated_days = max((window.series.intervals["start"].iloc[0] - cutoff).days, 0)
        undated = min(window.series.deaths_before, undated_days * window.smoothed[0])
        share = max(course.share_behind(window.series, cutoff) - course.share_infected(undated), 0.0)
        if share > 0.005 and course.immunity_wanes:
            raise InputError(
                "Immunity wanes in this base (immunity_days), so the deaths before the window do not tell "
                "who is still immune. Fit from the start of the epidemic."
            )
        return share

    def _start(self) -> tuple[np.ndarray, np.ndarray]:
        system = self.system
        firsts = [rows[0] for rows in system.never_infected]
        untouched = system.start.copy()
        untouched[list(system.compartments.values())] = 0
        untouched[firsts] = system.group_shares
        unseeded = untouched + self.immune_share * self.course.ending
        unseeded[firsts] -= self.immune_share * system.group_shares
        return unseeded, (system.start - untouched) / self.seed_share

    def bounds(self, phases: int) -> tuple[np.ndarray, np.ndarray]:
        gaps = SHORTEST_PHASE_DAYS * np.arange(phases - 1)
        earliest, latest = self.switch_range
        return (
            np.concatenate([[-40], [LOWEST_R] * phases, earliest + gaps, [1e-6]]),
            np.concatenate([[10], [self.highest_r] * phases, latest - gaps[::-1], [1]]),
        )

    def nearest_valid(self, parameters: np.ndarray) -> np.ndarray:
        valid = np.clip(parameters, *self.bounds(parameters.shape[-1] // 2))
        switches = split(valid)[2]
        gaps = SHORTEST_PHASE_DAYS * np.arange(switches.shape[-1])
        switches[:] = np.maximum.accumulate(switches - gaps, axis=-1) + gaps
        return valid

    def seeding_days(self, parameters: np.ndarray) -> np.ndarray:
        """When the first phase's growth passes the base's seed share; out of range if there is none."""
        level, rates, _ = split(parameters)
        growth = self.growth_rate(rates[:, 0])
        log_shortfall = math.log(self.seed_share) - level + growth * (self.anchor_day + self.lead_days)
        return log_shortfall / np.maximum(growth, 1e-6) - self.lead_days

    def _seeds(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The day of each seed, and its share."""
        level, rates, switches = split(parameters)
        latest = np.minimum(switches.min(axis=1, initial=np.inf) - SHORTEST_PHASE_DAYS, self.first_death_day)
        earlier = -np.log(parameters[:, -1]) * self.course.delay_days / 4
        days = np.maximum(np.minimum(self.seeding_days(parameters), latest) - earlier, -self.lead_days)
        log_seeds = level + self.growth_rate(rates[:, 0]) * (days - self.anchor_day)
        return days, np.exp(np.clip(log_seeds, -200, math.log(_LARGEST_SEED * (1 - self.immune_share))))

    def run(self, parameters: np.ndarray, days: int) -> tuple[np.ndarray, np.ndarray]:
        """Deaths, [day, epidemic], on the window's first days, and the state, [row, epidemic], after them."""
        count, (_, rates, switches) = len(parameters), split(parameters)
        seed_days, seeds = self._seeds(parameters)
        drivers = seed_days + self.lead_days, seeds, rates.copy(), (switches + self.lead_days).copy()
        state, totals = new_state(self.unseeded, count), np.empty((self.lead_days + days + 1, count))
        values, dead = self.system.values[0], np.array(self.system.dead)
        _advance(self.kernel.address, state, values, self.steps, drivers, self.per_seed, dead, totals)
        deaths = np.diff(totals[self.lead_days :], axis=0)
        deaths *= self.system.scenario.population
        return np.maximum(deaths, 1e-9, out=deaths), by_row(state, count)

    def deaths(self, parameters: np.ndarray) -> np.ndarray:
        return self.run(parameters, self.window.days)[0]
