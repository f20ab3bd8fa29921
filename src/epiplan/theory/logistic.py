"""The logistic model of "Tractable Epidemiological Models for Economic Analysis"."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from epiplan.errors import InputError
from epiplan.theory._checks import MAX_DAILY_RATE, MAX_DAYS, TINY, Floats, number, series
from epiplan.theory._paths import Columns, spells


@dataclass(frozen=True, eq=False)
class LogisticPath(Columns):
    """At each time, the share ever infected and the daily rate at which it grows."""

    day: Floats
    ever_infected: Floats
    new_infections: Floats


@dataclass(frozen=True, kw_only=True)
class Logistic:
    """y' = b · y · (ȳ − y): b is `infection_rate`, y(0) is `infected` and ȳ is `final_infected`."""

    infection_rate: float
    infected: float
    final_infected: float = 1.0

    def __post_init__(self) -> None:
        number("infection_rate", self.infection_rate, 0, MAX_DAILY_RATE)
        infected = number("infected", self.infected, TINY, 1)
        if number("final_infected", self.final_infected, 0, 1) <= infected:
            raise InputError(f"final_infected is {self.final_infected:g}; give more than infected, {infected:g}.")

    @property
    def peak_day(self) -> float:
        """When new infections peak (Proposition 3): ln(ȳ/y(0) − 1) / (bȳ), or 0 if they never rise."""
        if self.infection_rate < TINY:
            return 0.0
        return max(-self._log_odds, 0) / (self.infection_rate * self.final_infected)

    @property
    def _log_odds(self) -> float:
        return math.log(self.infected / (self.final_infected - self.infected))

    def path(self, days: ArrayLike, *, infection_rate: ArrayLike | None = None) -> LogisticPath:
        """y(t) = ȳ / (1 + (ȳ/y(0) − 1) · exp(−ȳ ∫b)) at each of `days`.

        `infection_rate` replaces the model's own with one for each day from day 0; the last holds for ever.
        """
        times = series("days", days, 0, MAX_DAYS)
        log_odds, rates = np.empty((2, len(times)))
        start = self._log_odds
        for rate, inside, elapsed in spells(self.infection_rate if infection_rate is None else infection_rate, times):
            reached = start + rate * self.final_infected * elapsed
            log_odds[inside], rates[inside], start = reached[:-1], rate, reached[-1]
        infected, spared = self.final_infected * scipy.special.expit([log_odds, -log_odds])
        return LogisticPath(times, infected, rates * infected * spared)
