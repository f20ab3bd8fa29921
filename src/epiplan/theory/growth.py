"""Growth rates and reproduction numbers, linked by the Euler-Lotka equation 1/R = ∫ exp(−rτ) g(τ) dτ."""

import functools
import math
from collections.abc import Callable

import numpy as np
import scipy

from epiplan.errors import InputError
from epiplan.theory._checks import MAX_DAILY_RATE, MAX_DAYS, TINY, number, period, reproduction_number
from epiplan.theory._generation import Generation, Masses, masses
from epiplan.theory.stages import Stages, exit_rates


def growth_rate(reproduction: float, generation: Generation) -> float:
    """The daily rate of exponential growth while everyone is susceptible; negative when R < 1.

    `generation` is a `Stages`, a frozen `scipy.stats` distribution in days, or daily weights that start
    with a 0 for the day of infection. Later in an epidemic, pass R · S.

    For SIR it is γ(R − 1), where R is `reproduction`:

    >>> round(growth_rate(2.0, Stages(infectious_days=5)), 6)
    0.2
    """
    reproduction = reproduction_number(reproduction)
    if isinstance(generation, Stages):
        return _erlang_growth(reproduction, generation)
    interval = masses(generation)
    target = math.log(number("With this generation interval, reproduction", reproduction, TINY, math.inf))
    if reproduction == 1:
        return 0.0
    bound = math.copysign(MAX_DAILY_RATE, target)
    if abs(interval.log_reproduction(bound)) < abs(target):
        raise InputError(f"R = {reproduction:g} gives a growth rate beyond {bound:g} a day; give the interval in days.")
    growth = _root(lambda rate: interval.log_reproduction(rate) - target, -bound, bound)
    _check_tail(interval, growth, f"R = {reproduction:g} gives no exponential decline that can be computed")
    return growth


def reproduction_from_growth(growth_rate: float, generation: Generation) -> float:
    """The R that gives a daily growth rate: 1 + r/γ for SIR, (1 + r/γ)(1 + r/σ) for SEIR.

    `generation` is as for `growth_rate`. Infections cannot fall faster than they do when nobody new is
    infected, so a steeper decline raises an `InputError`.

    >>> round(reproduction_from_growth(0.1, Stages(latent_days=3, infectious_days=4)), 6)
    1.82
    """
    growth = number("growth_rate", growth_rate, -1e6, 1e6)
    refusal = f"No positive R gives a decline of {-growth:.4g} a day"
    if isinstance(generation, Stages):
        steepest = exit_rates(generation).min()
        if growth <= -steepest:
            raise InputError(
                f"{refusal}: even if nobody new were infected, infections would fall by only {steepest:.4g} "
                "a day. The latent or infectious period is too long for this decline; shorten it."
            )
        log_reproduction = erlang_log_reproduction(growth, generation)
    else:
        interval = masses(generation)
        _check_tail(interval, growth, f"{refusal} (or only one too near 0 to compute)")
        log_reproduction = interval.log_reproduction(growth)
    if log_reproduction > -math.log(TINY):
        raise InputError(f"growth_rate is {growth:g}, which needs an R above 1e100; give a rate per day.")
    return math.exp(log_reproduction)


def doubling_days(growth_rate: float) -> float:
    """ln 2 / r, for the daily `growth_rate` r. For the halving time of a decline, pass −r.

    >>> round(doubling_days(0.1), 1)
    6.9
    """
    growth = number("growth_rate", growth_rate, -math.inf, 1 / TINY)
    if growth < TINY:
        raise InputError(f"growth_rate is {growth:g}, so infections never double. For a halving time, change its sign.")
    return math.log(2) / growth


def generation_moments(
    *, serial_mean_days: float, serial_sd_days: float, incubation_sd_days: float
) -> tuple[float, float]:
    """The generation interval's mean and standard deviation, in days.

    A serial interval is a generation interval plus one incubation period less another. If the three are
    independent, the means are equal and the serial variance is larger by twice the incubation variance.

    `serial_mean_days` and `serial_sd_days` describe the serial interval, and `incubation_sd_days` the incubation.

    >>> [round(days, 2) for days in generation_moments(serial_mean_days=5, serial_sd_days=3, incubation_sd_days=2)]
    [5.0, 1.0]
    """
    mean = period("serial_mean_days", serial_mean_days)
    serial = number("serial_sd_days", serial_sd_days, 0, MAX_DAYS)
    least = math.sqrt(2) * number("incubation_sd_days", incubation_sd_days, 0, MAX_DAYS)
    if serial < least:
        raise InputError(
            f"serial_sd_days is {serial:g}, but the incubation periods alone would make it {least:.4g}. "
            "Check both, or use the serial interval itself if transmission follows the onset of symptoms."
        )
    return mean, math.sqrt((serial - least) * (serial + least))


def erlang_log_reproduction(growth: float, stages: Stages) -> float:
    """ln R, where R = (1 + r/mσ)^m / mean over j = 1..n of (1 + r/nγ)^−j; −∞ at the steepest decline."""
    rates = exit_rates(stages)
    if growth <= -rates.min():
        return -math.inf
    log_passing = -np.cumsum(np.log1p(growth / rates))[-stages.infectious_stages :]
    return math.log(stages.infectious_stages) - float(np.logaddexp.reduce(log_passing))


@functools.lru_cache(256)  # a table of cycles asks for the same few again and again
def _erlang_growth(reproduction: float, stages: Stages) -> float:
    rates = exit_rates(stages)
    if reproduction == 1:
        return 0.0
    floor = -float(rates.min())
    low, high = floor * (1 - 1e-15), reproduction * rates[-1] + 1
    if reproduction == 0 or erlang_log_reproduction(low, stages) >= math.log(reproduction):
        return floor
    return _root(lambda rate: erlang_log_reproduction(rate, stages) - math.log(reproduction), low, high)


def _root(gap: Callable[[float], float], one_end: float, other_end: float) -> float:
    return scipy.optimize.brentq(gap, one_end, other_end, xtol=1e-17, maxiter=2000)


def _check_tail(interval: Masses, growth: float, refusal: str) -> None:
    if interval.tail_matters(growth):
        raise InputError(
            f"{refusal}: the generation interval's tail is too long, so old infections keep spreading. "
            "Give an interval with a shorter tail, or daily weights that end."
        )
