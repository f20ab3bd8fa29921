"""Policies that watch the epidemic and decide as it goes."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from epiplan.errors import InputError, suggest
from epiplan.policy.base import Policy, day_in_words
from epiplan.policy.dated import checked_work_days, locked_in_cycle
from epiplan.policy.intensity import check_degrees
from epiplan.scenario import Scenario


class Observation(NamedTuple):
    """What can be seen at the start of a day. `deaths` are those of the day before."""

    day: int
    susceptible: Any  # a share of the population
    prevalence: Any  # latent or infectious, per million
    hospital: Any  # on a ward or in need of ICU, per million
    icu: Any  # ICU load over capacity
    deaths: Any  # per million


# From what is seen in each of several epidemics, the degree of lockdown in each.
Controller = Callable[[Observation], np.ndarray]

WATCHED = {
    "icu": ("ICU load", "times capacity"),
    "hospital": ("hospital load", "per million"),
    "deaths": ("the daily death toll", "per million"),
    "prevalence": ("prevalence", "per million"),
}


@dataclass(frozen=True)
class Trigger(Policy):
    """Lock when the watched quantity reaches `lock_above`, and open when it falls under `open_below`.

    The quantity is seen `delay_days` late, and looked at every `decide_every_days` from `earliest_start` on. A
    lockdown lasts at least `min_days`. With `work_days`, it turns into that cycle after `cycle_after_days`.
    """

    watch: str
    lock_above: float
    open_below: float
    delay_days: int = 0
    decide_every_days: int = 1
    min_days: int = 14
    work_days: int = 0
    cycle_after_days: int = 0
    earliest_start: int = 0

    def __post_init__(self) -> None:
        if self.watch not in WATCHED:
            raise InputError(f"A trigger cannot watch '{self.watch}'. {suggest(str(self.watch), WATCHED)}")
        thresholds = (self.open_below, self.lock_above)
        if not (
            all(isinstance(each, numbers.Real) for each in thresholds)
            and 0 <= thresholds[0] <= thresholds[1] < math.inf
        ):
            raise InputError(
                f"lock_above = {self.lock_above} and open_below = {self.open_below}: they must be numbers that "
                "keep 0 ≤ open_below ≤ lock_above."
            )
        self._require_whole("delay_days", "min_days", "work_days", "cycle_after_days", "earliest_start")
        self._require_whole("decide_every_days", least=1)
        if not checked_work_days(self.work_days) and self.cycle_after_days:
            raise InputError(f"cycle_after_days = {self.cycle_after_days} needs a cycle. Give its work_days.")

    def describe(self, scenario: Scenario) -> str:
        quantity, unit = WATCHED[self.watch]
        words = f"Lock when {quantity} reaches {self.lock_above:,.6g} {unit}"
        if self.work_days:
            words += f", open {self.work_days} days in 14 after {self.cycle_after_days} days"
        if self.open_below:
            words += f", and release when it falls under {self.open_below:,.6g}"
        else:
            words += ", and keep on until the vaccine"
        details = (
            self.delay_days and f"seen {self.delay_days} days late",
            self.decide_every_days > 1 and f"decided every {self.decide_every_days} days",
            self.min_days and f"for {self.min_days} days at least",
            self.earliest_start and f"from {day_in_words(self.earliest_start, scenario)} on",
        )
        return f"{words} ({listed})" if (listed := ", ".join(each for each in details if each)) else words


@dataclass(frozen=True)
class Feedback(Policy):
    """Any rule from an `Observation` of one epidemic to that day's degree of lockdown, from 0 to 1."""

    rule: Callable[[Observation], float]
    name: str = "Follow a rule"

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "feedback", "name": self.name}

    def describe(self, scenario: Scenario) -> str:
        return self.name


def _unseen(scenario: Scenario) -> set[str]:
    """The quantities that a scenario's model does not have."""
    if scenario.model.icu if scenario.model else scenario.clinical.track != "direct":
        return set()
    return {"hospital"} if scenario.clinical.infected_capacity and not scenario.model else {"hospital", "icu"}


class _Triggers:
    """Many triggers, each followed through its own epidemic."""

    def __init__(self, triggers: Sequence[Trigger], scenario: Scenario) -> None:
        for watch in {each.watch for each in triggers} & _unseen(scenario):
            raise InputError(f"'{scenario.name}' has no {WATCHED[watch][0]} to watch. Watch deaths or prevalence.")
        self.setting = {key: np.array([getattr(each, key) for each in triggers]) for key in vars(triggers[0])}
        self.scenario = scenario
        self.seen = np.empty((scenario.last_policy_day, len(triggers)))
        self.active = np.zeros(len(triggers), dtype=bool)
        self.since = np.zeros(len(triggers), dtype=int)
        self.watchers = {name: self.setting["watch"] == name for name in {each.watch for each in triggers}}
        self.cycles = {each.work_days for each in triggers} - {0}

    def __call__(self, now: Observation) -> np.ndarray:
        setting, day = self.setting, now.day
        for name, watchers in self.watchers.items():
            np.copyto(self.seen[day], getattr(now, name), where=watchers)
        level = self.seen[np.maximum(day - setting["delay_days"], 0), np.arange(len(self.active))]
        waited = day - setting["earliest_start"]
        deciding = (waited >= 0) & (waited % setting["decide_every_days"] == 0)
        may_open = (level < setting["open_below"]) & (day - self.since >= setting["min_days"])
        switching = deciding & np.where(self.active, may_open, level >= setting["lock_above"])
        self.active ^= switching
        self.since[switching] = day
        locked = self.active
        for work_days in self.cycles:
            cycle_from = self.since + setting["cycle_after_days"]
            in_cycle = locked_in_cycle(day, cycle_from, work_days, self.scenario.first_weekday)
            locked = locked & (in_cycle | (setting["work_days"] != work_days))
        return locked.astype(float)


def _ask(policy: Feedback, now: Observation) -> float:
    degree = policy.rule(now)
    if not (isinstance(degree, numbers.Real | np.bool_) and 0 <= degree <= 1):
        raise InputError(f"The rule gave {degree!r:.40} on day {now.day}. It must give a degree from 0 to 1.")
    return float(degree)


def controller(policies: Sequence[Any], scenario: Scenario) -> Controller:
    """A fresh controller for triggers, or for feedback rules: one policy for each epidemic."""
    if isinstance(policies[0], Trigger):
        return _Triggers(policies, scenario)

    def decide(now: Observation) -> np.ndarray:
        each_seen = (Observation(now.day, *map(float, seen)) for seen in zip(*now[1:], strict=True))
        degrees = np.array([_ask(policy, seen) for policy, seen in zip(policies, each_seen, strict=True)])
        check_degrees(degrees, scenario)
        return degrees

    return decide
