"""What every policy offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from epiplan.errors import InputError, whole
from epiplan.scenario import Scenario


@dataclass(frozen=True)
class Policy(ABC):
    """A rule for which days are locked."""

    def to_dict(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {"kind": type(self).__name__.lower(), **values}

    @abstractmethod
    def describe(self, scenario: Scenario) -> str:
        """The policy in words, with dates where the scenario has them."""

    def _require_whole(self, *names: str, least: int = 0) -> None:
        for name in names:
            object.__setattr__(self, name, whole(name, getattr(self, name), least))


@dataclass(frozen=True)
class FixedPolicy(Policy):
    """A policy whose calendar is set in advance."""

    @property
    @abstractmethod
    def end(self) -> int:
        """The day from which nothing is locked."""

    @abstractmethod
    def _degrees(self, days: np.ndarray, scenario: Scenario) -> np.ndarray:
        """The degree of lockdown on each of `days`: one column, or one for each group."""

    def calendar(self, scenario: Scenario) -> np.ndarray:
        """The degree of lockdown by day and group, up to the last day on which a lockdown can be in force."""
        days = np.arange(scenario.last_policy_day)
        degrees = self._degrees(days[:, None], scenario)
        return np.broadcast_to(degrees, (len(days), max(len(scenario.groups), 1))).astype(float)


def listed(name: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} = {values!r:.40}: it must be a list of numbers, such as [0.5, 1].")
    return list(values)


def day_in_words(day: int, scenario: Scenario) -> str:
    when = scenario.date_of(day)
    return f"{when.day} {when:%B %Y} (day {day})" if when else f"day {day}"
