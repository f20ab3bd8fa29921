"""Any generation interval as point masses, so that its transform is one sum."""

import warnings
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy

from epiplan.errors import InputError
from epiplan.theory._checks import MAX_DAYS, Floats, series

# Stages, a frozen scipy.stats distribution (which has no public type), or daily weights.
Generation: TypeAlias = Any


@dataclass(frozen=True)
class Masses:
    """Shares of transmission by days since infection. `cut_off` says that a tail lies beyond the last."""

    days: Floats
    log_shares: Floats
    cut_off: bool

    def log_reproduction(self, growth: float) -> float:
        """ln R = −ln Σ share · exp(−growth · days)."""
        return -float(scipy.special.logsumexp(self.log_shares - growth * self.days))

    def tail_matters(self, growth: float) -> bool:
        """Whether the sum is still growing where it was cut off."""
        last_term = self.log_shares[-1] - growth * self.days[-1] + self.log_reproduction(growth)
        return self.cut_off and growth < 0 and last_term > np.log(1e-10)


def is_continuous(generation: Generation) -> bool:
    """Whether this is a continuous distribution, as opposed to one on whole days."""
    return hasattr(generation, "pdf")


def masses(generation: Generation) -> Masses:
    """Check a distribution or daily weights, and turn them into point masses."""
    if not hasattr(generation, "support"):
        return _from_weights(generation)
    if not hasattr(generation, "dist"):
        raise InputError("generation is not a frozen distribution; give one like stats.gamma(4, scale=1.5).")
    first, last = generation.support()
    earliest = 0 if is_continuous(generation) else 1
    if np.ndim(first) or not first >= earliest:
        raise InputError(
            f"The generation interval starts on day {first}; give one distribution, with valid parameters, "
            f"that starts on day {earliest} or later."
        )
    with warnings.catch_warnings(action="ignore"):  # the far tails overflow; those points are dropped
        if not 0.01 <= generation.median() <= 1000:
            raise InputError(f"The median generation interval is {generation.median():g}; give 0.01 to 1000 days.")
        if is_continuous(generation):
            days, log_shares = _quadrature(generation)
        else:
            days = np.arange(first, min(last, MAX_DAYS) + 1.0)
            log_shares = generation.logpmf(days)
    return _normalised(days, log_shares, cut_off=last > MAX_DAYS)


def _from_weights(generation: Generation) -> Masses:
    weights = series("generation (Stages, a distribution or daily weights)", generation, 0, 1e100)
    if weights[0] > 0 or not weights.any():
        raise InputError(
            f"The daily weights start with {weights[0]:g} and sum to {weights.sum():g}. The first is for "
            "the day of infection and must be 0, and a later one must be positive. "
            "If yours start on day 1, put a 0 first."
        )
    days = np.flatnonzero(weights)
    return _normalised(days.astype(float), np.log(weights[days]), cut_off=False)


def _quadrature(distribution: Generation) -> tuple[Floats, Floats]:
    """The tanh-sinh rule over the quantiles, which reaches tail probabilities of 1e-290 at any time scale."""
    grid = np.linspace(-7.2, 7.2, 1441)
    log_odds = np.sinh(grid)
    tail = scipy.special.expit(-np.abs(log_odds))
    late = _upper_quantiles(distribution, tail[grid >= 0])
    days = np.concatenate([np.minimum(distribution.ppf(tail[grid < 0]), late[0]), late])
    return days, np.log(np.cosh(grid) * tail * (1 - tail))


def _upper_quantiles(distribution: Generation, tails: Floats) -> Floats:
    """The days beyond which each falling probability lies; the end of the support once SciPy loses track."""
    trusted = tails > 1e-8
    days = distribution.isf(tails[trusted])
    # Further out some of SciPy's own inverses overflow or give wild values, so bisect the survival function.
    end = distribution.support()[1]
    low, high = np.full((2, (~trusted).sum()), [[days[-1]], [min(end, days[-1] * 1e12)]])
    for _ in range(56):
        middle = np.sqrt(low * high)
        beyond = distribution.sf(middle) > tails[~trusted]
        low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
    found = np.isclose(distribution.sf(high), tails[~trusted], rtol=0.1, atol=0)
    return np.concatenate([days, np.where(np.logical_and.accumulate(found), high, end)])


def _normalised(days: Floats, log_shares: Floats, *, cut_off: bool) -> Masses:
    kept = (days >= 0) & (days < 1e200) & np.isfinite(log_shares)
    return Masses(days[kept], log_shares[kept] - scipy.special.logsumexp(log_shares[kept]), cut_off)
