"""The likeliest path of the state, by an iterated extended Kalman smoother with heavy-tailed counts and steps."""

from dataclasses import dataclass

import numpy as np

from epiplan.inference.tracking import priors
from epiplan.inference.tracking.kalman import Filtered, Linear, filtered
from epiplan.inference.tracking.reports import WEEK, WeeklyReports
from epiplan.inference.tracking.state_space import StateSpace
from epiplan.inference.tracking.surveillance import Signal

_MOST_ROUNDS = 40
_SETTLED = 0.01  # in the logarithm of any week's count or R
_BARRIER_VARIANCE = 0.2
_HEAVY_TAILED = ("contact_slope", "cases", "admissions")


@dataclass(frozen=True, eq=False)
class Linearised:
    """The model made linear about its likeliest path. The settings of `priors` are kept apart, to be varied."""

    transition: np.ndarray  # [week, element, element], before fading
    offset: np.ndarray  # [week, element]
    response: np.ndarray  # [element]: what a week's growth adds to each
    responding: np.ndarray  # [week]
    steps: np.ndarray  # [element]: usual variances
    jumps: np.ndarray  # [week, element]: the further variance of steps that the counts show to be large
    readings: np.ndarray  # [week, signal]
    scatter: np.ndarray  # [signal]: usual variances
    errors: np.ndarray  # [week, signal]: the further variance from small counts, missing days and outliers

    def under(
        self, space: StateSpace, first_week: int = 0, fade: float = 1.0, steps: np.ndarray | float = 1.0,
        scatter: np.ndarray | float = 1.0,
    ) -> Linear:  # fmt: skip
        """From a week on, with factors on the fading and on the usual variances."""
        weeks, growth = slice(first_week, None), space.at["growth"]
        transition, offset = self.transition[weeks].copy(), self.offset[weeks].copy()
        for element in np.flatnonzero(self.response):
            response = fade * self.response[element] * self.responding[weeks]
            transition[:, element] += response[:, None] * transition[:, growth]
            offset[:, element] += response * offset[:, growth]
        errors = self.errors[weeks].copy()
        errors[:, :-1] += scatter * self.scatter
        observed = np.array([*space.counted, space.at["susceptible"]])
        return Linear(
            transition, offset, self.jumps[weeks] + steps * self.steps, observed, self.readings[weeks], errors
        )


@dataclass(frozen=True, eq=False)
class Smoothed:
    linearised: Linearised
    filtered: Filtered
    path: np.ndarray  # [week + 1, element]
    settled: bool


def smooth(
    space: StateSpace,
    reports: dict[Signal, WeeklyReports],
    start: tuple[np.ndarray, np.ndarray, np.ndarray],
    responding: np.ndarray,
    generation_days: float,
) -> Smoothed:
    path, mean, covariance = start
    exposure = {signal: np.where(each.known[:, None], each.exposure, 1) for signal, each in reports.items()}
    counts, known, doubt = (
        np.column_stack([getattr(each, part) for each in reports.values()]) for part in ("counts", "known", "doubt")
    )
    cluster, scatter = (np.array([values[signal] for signal in reports]) for values in (priors.CLUSTER, priors.SCATTER))
    steps = np.zeros(space.size)
    steps[len(space.rows) : space.carried] = [drift.step**2 for drift in space.drifts.values()]
    steps[space.at["contact_slope"]] *= (generation_days / priors.GENERATION_DAYS) ** 2
    response = np.zeros(space.size)
    response[space.at["contact_slope"]] = -priors.FADE * generation_days / WEEK
    if "cases" in reports:
        response[space.at["cases"]] = priors.TESTING_RESPONSE
    heavy = np.isin(np.arange(space.size), [space.at.get(name, -1) for name in _HEAVY_TAILED])
    watched = [space.at["contact"], *space.counted]
    # The first guess is trusted for its levels only, so at first R may go where it likes.
    jumps, path, reach = np.tile(3 * steps * heavy, (len(responding), 1)), path.copy(), 1.0
    path[1:, space.counted] = np.log(np.where(known, counts, 0) + 0.5)

    changes = [np.inf]
    for round_ in range(_MOST_ROUNDS):
        transition, offset = space.linearised(path[:-1], exposure)
        miss, counting = _log_miss(counts, path[1:, space.counted])
        usual = cluster * counting + doubt
        errors = np.where(known, usual + _outlying(miss**2, usual + scatter**2), np.inf)
        readings = path[1:, space.counted] + miss
        barrier = _some_susceptible(
            np.einsum("wi,wi->w", transition[:, space.at["susceptible"]], path[:-1])
            + offset[:, space.at["susceptible"]]
        )
        readings, errors = (np.column_stack(pair) for pair in zip((readings, errors), barrier, strict=True))
        linearised = Linearised(transition, offset, response, responding, steps, jumps, readings, scatter**2, errors)
        result = filtered(linearised.under(space), mean, covariance)
        target, noise = result.smoothed()
        jumps = _outlying(noise**2, steps) * heavy
        change = target - path
        changes.append(np.abs(change[-12:, watched]).max() + np.abs(change[:, watched]).max() / 10)
        if changes[-1] < _SETTLED:
            break
        if round_ > 2 and changes[-1] > changes[-2]:
            reach = max(reach * 0.7, 0.3)
        change[:, : space.carried] = change[:, : space.carried].clip(-1, 1)
        path = path + reach * change
    return Smoothed(linearised, result, target, changes[-1] < 10 * _SETTLED)


def _some_susceptible(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A reading of the share susceptible, and its variance, which keep it from zero as no Gaussian prior could.

    It has weight only in the week when the share is least, and hardly any while that is over a third.
    """
    strength = (1 - np.exp(logs.clip(max=-0.01))) ** 4
    return logs + strength, np.where(np.arange(len(logs)) == logs.argmin(), _BARRIER_VARIANCE / strength, np.inf)


def _log_miss(counts: np.ndarray, expected_logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each count is from its expectation, in logs, and the variance that counting alone gives that.

    Dividing by the logarithmic mean of the two makes it Poisson's score for few, and the log ratio for many.
    """
    expected = np.exp(expected_logs.clip(-20, 30))
    floored = np.maximum(counts, np.minimum(expected, 1) / 2)
    middle = np.sqrt(floored * expected) * np.sinc(1j * np.log(floored / expected) / (2 * np.pi)).real
    return (counts - expected) / middle, 1 / middle


def _outlying(squares: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The variance that Student's t adds for a miss of this size, by iterative reweighting."""
    return squares / priors.TAIL_DEGREES
