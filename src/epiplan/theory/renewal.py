"""The renewal equation: i(t) = R(t) · S(t) · ∫ i(t − τ) g(τ) dτ, with S' = −i."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from epiplan.errors import InputError, whole
from epiplan.theory._checks import MAX_REPRODUCTION, Floats, number, series
from epiplan.theory._generation import Generation, is_continuous, masses
from epiplan.theory._paths import Columns
from epiplan.theory.stages import Stages, generation_survival

MAX_STEPS = 200_000
MAX_WITHIN_STEP = 0.05  # infections that one infection may cause within its own step


@dataclass(frozen=True, eq=False)
class RenewalPath(Columns):
    """For each day, the share susceptible at its start and the share infected in it (without the seed)."""

    day: Floats
    susceptible: Floats
    new_infections: Floats


def simulate_renewal(
    reproduction: ArrayLike, generation: Generation, *, days: int, seed_share: float, steps_per_day: int = 20
) -> RenewalPath:
    """Simulate `days` days, from a `seed_share` who are all infected at the start of day 0.

    `reproduction` is one number, or one for each day. `generation` is as for `growth_rate`. The error falls
    with the square of `steps_per_day`. Daily weights and discrete distributions define a model in whole
    days, which is solved exactly, in one step a day.

    >>> path = simulate_renewal(2.0, Stages(infectious_days=5), days=300, seed_share=1e-4)
    >>> round(float(path.susceptible[-1]), 2)
    0.2
    """
    days = whole("days", days, 1, MAX_STEPS)
    seed = number("seed_share", seed_share, 0, 1)
    daily = series("reproduction", reproduction, 0, MAX_REPRODUCTION)
    if np.ndim(reproduction) and len(daily) != days:
        raise InputError(f"reproduction has {len(daily)} values; give one number, or one for each of {days} days.")
    from_seed, by_lag = _kernel(generation, days, whole("steps_per_day", steps_per_day, 1, MAX_STEPS))
    if (within_step := daily.max() * by_lag[0]) > MAX_WITHIN_STEP:
        raise InputError(
            f"steps_per_day is {steps_per_day}, too few for so fast an epidemic; "
            f"try {math.ceil(1.2 * steps_per_day * within_step / MAX_WITHIN_STEP)}."
        )
    by_step = np.repeat(np.broadcast_to(daily, days), len(by_lag) // days)
    susceptible, infections = _march(by_step, seed, from_seed, by_lag)
    return RenewalPath(np.arange(float(days)), susceptible[:: len(by_lag) // days], infections.reshape(days, -1).sum(1))


def _kernel(generation: Generation, days: int, steps_per_day: int) -> tuple[Floats, Floats]:
    """The share of transmission in each step: of the seed, and of those infected in the middle of step 0."""
    if not isinstance(generation, Stages):
        interval = masses(generation)
        if not is_continuous(generation):
            lags = np.minimum(interval.days, days).astype(int)
            weights = np.bincount(lags, np.exp(interval.log_shares), days)[:days].astype(np.float64)
            return weights, weights
    if days * steps_per_day > MAX_STEPS:
        raise InputError(f"days times steps_per_day is {days * steps_per_day:,}; lower it to {MAX_STEPS:,}.")
    half_steps = np.arange(2 * days * steps_per_day + 1) / (2 * steps_per_day)
    if isinstance(generation, Stages):
        to_come = generation_survival(generation, half_steps)
    else:
        to_come = generation.sf(half_steps)
    return np.maximum(-np.diff(to_come[::2]), 0), np.maximum(-np.diff(to_come[1::2], prepend=1), 0)


def _march(reproduction: Floats, seed: float, from_seed: Floats, by_lag: Floats) -> tuple[Floats, Floats]:
    """S before each step, and the infections in it: S · (1 − exp(−R · exposure))."""
    susceptible, infections = np.zeros((2, len(by_lag)))
    backwards = by_lag[::-1].copy()
    left = 1 - seed
    for step, current in enumerate(reproduction.tolist()):
        # einsum, as BLAS would start threads for each of these many small products.
        earlier = np.einsum("i,i", infections[:step], backwards[-step - 1 : -1])
        hazard = imposed = current * float(seed * from_seed[step] + earlier)
        feedback = current * float(by_lag[0]) * left
        for _ in range(8):  # the step's own infections add to it; each pass gains a factor of 20 or more
            hazard = imposed - feedback * math.expm1(-hazard)
        susceptible[step], infections[step] = left, -left * math.expm1(-hazard)
        left *= math.exp(-hazard)
    return susceptible, infections
