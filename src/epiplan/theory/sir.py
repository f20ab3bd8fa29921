"""The SIR model in the (S, I) plane, where every path is I = I0 + S0 − S + ln(S/S0) / R.

A starting state is `susceptible` and `infected`. By default all who are not infected are susceptible, and
`infected=0` stands for a vanishingly small seed. With latent stages, count them as infected: the final size
and overshoot then hold for any stages, if nobody starts past the first infectious one. The path and the peak
hold only for SIR.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy

from epiplan.errors import InputError, whole
from epiplan.theory._checks import MAX_LENGTH, TINY, Floats, number, period, reproduction_number
from epiplan.theory._paths import Columns


@dataclass(frozen=True, eq=False)
class PhasePath(Columns):
    """Points on an epidemic's path, from its starting state to its end."""

    susceptible: Floats
    infected: Floats


@dataclass(frozen=True)
class Orbit:
    """One path, followed by its depth u = ln(S0/S). In u, nothing cancels near R · S0 = 1."""

    reproduction: float
    susceptible: float
    infected: float
    excess: float  # R · S0 − 1, rounded only once

    @classmethod
    def through(cls, reproduction: float, susceptible: float | None, infected: float) -> "Orbit":
        """The path through a state, which is checked."""
        reproduction = reproduction_number(reproduction)
        infected = number("infected", infected, 0, 1)
        start = 1 - Fraction(infected)
        if susceptible is not None:
            start = Fraction(number("susceptible", susceptible, 0, 1))
        if start + infected > 1 + 1e-9:  # a solver's state may be over by its rounding
            raise InputError(
                f"susceptible and infected sum to {start + infected:.10g}; give shares of at most 1 in all."
            )
        return cls(reproduction, float(start), infected, float(Fraction(reproduction) * start - 1))

    def removal(self, depth: float) -> float:
        """R · I at a depth: R · I0 + (R · S0 − 1) · u − R · S0 · (exp(−u) − 1 + u)."""
        effective = self.reproduction * self.susceptible
        if depth > 1:  # this far down it is the plain form that does not cancel
            return self.reproduction * self.infected - depth - effective * math.expm1(-depth)
        return self.reproduction * self.infected + self.excess * depth - effective * _exp_remainder(-depth)

    def final_depth(self) -> float:
        """Where I = 0: S∞ = −W(−R · S0 · exp(−R · (S0 + I0))) / R, polished by Newton's method."""
        effective, push = self.reproduction * self.susceptible, self.reproduction * self.infected
        total = effective + push
        depth = total + float(scipy.special.lambertw(-effective * math.exp(-total)).real)
        if not depth > 0.01:  # W loses half its digits at its branch point, where a parabola is close
            root = math.hypot(self.excess, math.sqrt(2 * effective) * math.sqrt(push))
            if self.excess > 0:
                depth = (root + self.excess) / effective
            else:
                depth = 2 * push / (root - self.excess) if push else 0.0
        for _ in range(4 if depth else 0):
            depth -= self.removal(depth) / (self.excess + effective * math.expm1(-depth))
        return depth


def herd_immunity_susceptible(reproduction: float) -> float:
    """The share susceptible below which infections fall: 1/R, or 1 when R ≤ 1. `reproduction` is R.

    >>> herd_immunity_susceptible(2.5)
    0.4
    """
    return 1 / max(reproduction_number(reproduction), 1)


def final_susceptible(reproduction: float, *, susceptible: float | None = None, infected: float = 0.0) -> float:
    """The share never infected: the root of S = S0 · exp(−R · (S0 + I0 − S)) below 1/R.

    `reproduction` is R. The epidemic starts with the share `infected`, and by default the rest are `susceptible`.

    >>> round(final_susceptible(2.5), 3)
    0.107
    """
    orbit = Orbit.through(reproduction, susceptible, infected)
    return orbit.susceptible * math.exp(-orbit.final_depth())


def final_size(reproduction: float, *, susceptible: float | None = None, infected: float = 0.0) -> float:
    """The share still to be infected, S0 − S∞. It leaves out those infected at the start.

    `reproduction` is R. The epidemic starts with the share `infected`, and by default the rest are `susceptible`.

    >>> round(final_size(2.5), 3)
    0.893
    """
    orbit = Orbit.through(reproduction, susceptible, infected)
    return -orbit.susceptible * math.expm1(-orbit.final_depth())


def overshoot(reproduction: float, *, susceptible: float | None = None, infected: float = 0.0) -> float:
    """The share still to be infected once herd immunity holds: min(S0, 1/R) − S∞.

    `reproduction` is R. The epidemic starts with the share `infected`, and by default the rest are `susceptible`.

    >>> round(overshoot(2.5), 3)
    0.293
    """
    orbit = Orbit.through(reproduction, susceptible, infected)
    beyond = orbit.final_depth() - math.log1p(max(orbit.excess, 0))
    return -min(orbit.susceptible, herd_immunity_susceptible(reproduction)) * math.expm1(-beyond)


def peak_infected(reproduction: float, *, susceptible: float | None = None, infected: float = 0.0) -> float:
    """The most infected at once: I0 + S0 − (1 + ln(R · S0)) / R, or I0 when R · S0 ≤ 1.

    `reproduction` is R. The epidemic starts with the share `infected`, and by default the rest are `susceptible`.

    >>> round(peak_infected(2.5), 3)
    0.233
    """
    orbit = Orbit.through(reproduction, susceptible, infected)
    if orbit.excess <= 0:
        return orbit.infected
    return orbit.infected + _exp_remainder(math.log1p(orbit.excess)) / orbit.reproduction


def phase_path(
    reproduction: float, *, susceptible: float | None = None, infected: float = 0.0, points: int = 200
) -> PhasePath:
    """The path in the (S, I) plane from a starting state to the epidemic's end, evenly spaced in S.

    `reproduction` is R. The epidemic starts with the share `infected`, and by default the rest are `susceptible`.
    The path has so many `points`.

    >>> phase_path(2.5, points=3).susceptible.round(2).tolist()
    [1.0, 0.55, 0.11]
    """
    orbit = Orbit.through(reproduction, susceptible, infected)
    progress = np.linspace(0, 1, whole("points", points, 2, MAX_LENGTH))
    end = orbit.final_depth()
    depths = np.append(-np.log1p(progress[:-1] * math.expm1(-end)), end)
    if orbit.reproduction < TINY:  # nobody new is infected, so the path drops straight down
        heights = orbit.infected * (1 - progress)
    else:
        heights = np.array([max(orbit.removal(depth), 0) for depth in depths]) / orbit.reproduction
    heights[[0, -1]] = orbit.infected, 0
    return PhasePath(orbit.susceptible * np.exp(-depths), heights)


def transition_matrix(reproduction: float, *, infectious_days: float, infected: float) -> Floats:
    """The daily rates A from each state (row) to each (column), so that μ' = Aᵀμ for μ = (S, I, removed).

    `reproduction` is R, `infectious_days` is 1/γ, and `infected` is today's share I.

    >>> transition_matrix(2.0, infectious_days=4, infected=0.1).tolist()
    [[-0.05, 0.05, 0.0], [0.0, -0.25, 0.25], [0.0, 0.0, 0.0]]
    """
    removal = 1 / period("infectious_days", infectious_days)
    force = reproduction_number(reproduction) * removal * number("infected", infected, 0, 1)
    return np.array([[-force, force, 0], [0, -removal, removal], [0, 0, 0]])


def herd_immunity_days(reproduction: float, *, daily_infections: float, susceptible: float = 1.0) -> float:
    """The days until S = 1/R when a steady share of the population, `daily_infections`, is infected a day.

    `reproduction` is R, and `susceptible` is S today.

    >>> round(herd_immunity_days(2.5, daily_infections=0.001))
    600
    """
    gap = number("susceptible", susceptible, 0, 1) - herd_immunity_susceptible(reproduction)
    return max(gap, 0) / number("daily_infections (a share of the population)", daily_infections, TINY, 1)


def lockdown_reproduction(reproduction: float, *, tightness: float) -> float:
    """(1 − tightness) · R: a tightness of 0 changes nothing, and 1 stops all transmission.

    `reproduction` is R with no lockdown.

    >>> lockdown_reproduction(2.5, tightness=0.5)
    1.25
    """
    return (1 - number("tightness", tightness, 0, 1)) * reproduction_number(reproduction)


def no_overshoot_tightness(reproduction: float, *, susceptible: float | None = None, infected: float = 0.0) -> float:
    """The tightness that, held until the epidemic is over, leaves S at 1/R, so that no second wave follows.

    The lockdown's own reproduction number is ln(R · S0) / (S0 + I0 − 1/R).

    `reproduction` is R. The epidemic starts with the share `infected`, and by default the rest are `susceptible`.

    >>> round(no_overshoot_tightness(2.5), 3)
    0.389
    """
    orbit = Orbit.through(reproduction, susceptible, infected)
    if orbit.excess <= 0:
        raise InputError(
            f"R times susceptible is {1 + orbit.excess:.4g}: herd immunity already holds, so no lockdown "
            "can end at it. Give a state where that product is above 1."
        )
    push = orbit.reproduction * orbit.infected
    return (_exp_remainder(math.log1p(orbit.excess)) + push) / (orbit.excess + push)


def _exp_remainder(power: float) -> float:
    """exp(x) − 1 − x, to full precision near 0."""
    if abs(power) > 0.1:
        return math.expm1(power) - power
    return sum(power**order / math.factorial(order) for order in range(12, 1, -1))
