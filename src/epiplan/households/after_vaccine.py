"""What is left of the epidemic once the vaccine has come, from each date on which it may.

Nobody is infected any more, but the ill still compete for beds and draw sick pay. So the value of being in a
compartment on that date depends on how many others are ill.
"""

from typing import NamedTuple

import numpy as np

from epiplan.households.period import Given, Period
from epiplan.households.time_grid import Timeline
from epiplan.model import Column

_NEGLIGIBLE = 1e-6  # a share of the population that is still ill


class Aftermath(NamedTuple):
    """By edge, if the vaccine comes then. Welfare from then on is `welfare + social_values · stocks`."""

    values: np.ndarray
    social_values: np.ndarray
    welfare: np.ndarray


class AfterVaccine:
    def __init__(self, period: Period, timeline: Timeline) -> None:
        self.period, self.given = period, period.given(timeline)
        self.early = np.flatnonzero(timeline.hazard[:-1])
        self.discount = np.exp(-period.discount_rate * timeline.days)
        self.ill_rows = sorted({*period.rows} - {*period.system.susceptible, period.markets.dead})
        self.fewest_beds = float(timeline.values[:, Column.CAPACITY].min())
        self.alone = self._alone()

    def _alone(self) -> Aftermath:
        """If nobody else is ill. Past the horizon, every illness runs its course like that."""
        period, size = self.period, len(self.period.rows)
        nobody = np.zeros((len(self.given), size))
        last = self.given[:1].copy()
        last[0, len(Given) :] = self.given[-1, len(Given) :]
        found = []
        for function in (period.look_back_vaccinated, period.look_back_socially):
            [probed] = function.each(np.eye(size + 1, size), np.zeros((size + 1, size)), last.repeat(size + 1, axis=0))
            for_ever = np.linalg.solve(np.eye(size) - (probed[:-1] - probed[-1]).T, probed[-1])
            found.append(np.vstack((function.chain(for_ever, nobody, self.given[::-1])[0][::-1], for_ever)))
        return Aftermath(found[0], found[1], np.zeros(len(self.given) + 1))

    def aftermath(self, stocks: np.ndarray, socially: bool = False) -> Aftermath:
        """Run on from the `stocks` at each early date. Unless `socially`, welfare is right at those stocks alone."""
        period = self.period
        values, social_values, welfare = (each.copy() for each in self.alone)
        now, edge, history = stocks[self.early], self.early.copy(), []
        gained, discount = np.zeros(len(edge)), np.ones(len(edge))
        ill, few = np.isin(period.rows, self.ill_rows), min(_NEGLIGIBLE, self.fewest_beds)
        while len(running := np.flatnonzero((now @ ill > few) & (edge < len(self.given)))):
            before, given = now[running], self.given[edge[running]]
            history.append((running, before, given))
            now[running], enjoyed = period.advance_vaccinated.each(before, given)
            gained[running] += discount[running] * enjoyed[:, 0]
            discount[running] *= self.discount[edge[running]]
            edge[running] += 1
        gained += discount * (social_values[edge] * now).sum(axis=1)
        tables = [(values, period.look_back_vaccinated), *[(social_values, period.look_back_socially)] * socially]
        for table, function in tables:
            ahead = table[edge]
            for running, before, given in reversed(history):
                [ahead[running]] = function.each(ahead[running], before, given)
            table[self.early] = ahead
        welfare[self.early] = gained - (social_values * stocks).sum(axis=1)[self.early]
        return Aftermath(values, social_values, welfare)
