"""Whether to change course, given what changing would gain in each future."""

from typing import NamedTuple

import numpy as np

# Two options are a near tie if their losses are within a share, and neither is better in most futures.
_TIED_LOSS, _MOST_FUTURES = 0.05, 0.8
_NOT_WORTH_CHANGING = 0.002  # of the loss
_SHARE_OF_LOCKED_WEEK = 0.6  # what those deaths must be worth, beyond what avoiding them loses on average
SOON_WEEKS = 8


class Stakes(NamedTuple):
    """In years of GDP."""

    gains: np.ndarray  # [future]: the loss of keeping on, less that of changing
    error: float  # the standard error of their mean
    loss: float  # the mean loss of keeping on
    lives_soon: float  # the part of the mean gain that is lives within `SOON_WEEKS`
    locked_week: float  # the output that a week of lockdown costs


class Ruling(NamedTuple):
    changes: bool
    near_tie: bool
    by_deaths: bool  # whether they settled that tie


def ruling(stakes: Stakes) -> Ruling:
    """The lower mean loss wins. But deaths cannot be undone, so many fewer of them soon will settle a near tie."""
    gain, least = float(stakes.gains.mean()), _NOT_WORTH_CHANGING * stakes.loss
    unclear = abs(gain) <= _TIED_LOSS * stakes.loss and chance_of_gain(stakes.gains * np.sign(gain)) < _MOST_FUTURES
    near_tie = bool(unclear or abs(gain) <= max(least, 2 * stakes.error))
    forgone = max(-gain * np.sign(stakes.lives_soon), 0)
    by_deaths = near_tie and bool(abs(stakes.lives_soon) > forgone + _SHARE_OF_LOCKED_WEEK * stakes.locked_week)
    return Ruling(bool(stakes.lives_soon > 0 if by_deaths else gain > least), near_tie, by_deaths)


def chance_of_gain(gains: np.ndarray) -> float:
    """A future in which two options come to the same counts half."""
    return float((1 + np.sign(gains.round(12)).mean()) / 2)
