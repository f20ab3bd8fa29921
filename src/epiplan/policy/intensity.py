"""Lockdown by degree."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from epiplan.errors import InputError
from epiplan.policy.base import FixedPolicy, day_in_words, listed
from epiplan.policy.dated import NO_INTERVENTION
from epiplan.scenario import Scenario


@dataclass(frozen=True)
class Intensity(FixedPolicy):
    """A degree of lockdown for each day from day 0: 0 is open and 1 is fully locked. Later days are open."""

    degrees: Sequence[float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "degrees", listed("degrees", self.degrees))
        for day, degree in enumerate(self.degrees):
            if not (isinstance(degree, numbers.Real) and 0 <= degree <= 1):
                raise InputError(f"The degree of lockdown on day {day} is {degree!r:.40}. Give 0 to 1.")
        object.__setattr__(self, "degrees", tuple(np.trim_zeros(np.array(self.degrees, float), "b").tolist()))

    @property
    def end(self) -> int:
        return len(self.degrees)

    def _degrees(self, days: np.ndarray, scenario: Scenario) -> np.ndarray:
        degrees = np.append(self.degrees, 0.0)[np.minimum(days, self.end)]
        check_degrees(degrees, scenario)
        return degrees

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "intensity", "degrees": list(self.degrees)}

    def describe(self, scenario: Scenario) -> str:
        if not self.degrees:
            return NO_INTERVENTION.describe(scenario)
        start = int(np.flatnonzero(self.degrees)[0])
        return (
            f"Lock by degrees from {day_in_words(start, scenario)} until {day_in_words(self.end, scenario)}, "
            f"at {np.mean(self.degrees[start:]):.0%} of a full lockdown on average"
        )


def check_degrees(degrees: np.ndarray, scenario: Scenario) -> None:
    if scenario.reproduction.lockdown_acts_by == "hold" and ((degrees > 0) & (degrees < 1)).any():
        raise InputError(
            "Lock-and-hold sets a fixed share apart, so it cannot be joined with a lockdown by degree. "
            'Set reproduction.lockdown_acts_by to "reproduction" or "reshuffle".'
        )
