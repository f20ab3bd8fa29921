"""Every lockdown or cycle, as a *stem* (a calendar that never releases) cut short on a day of release."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from epiplan.policy import NO_INTERVENTION, Cycle, FixedPolicy, Lockdown, Targeted
from epiplan.policy.dated import locked_in_cycle
from epiplan.scenario import Scenario
from epiplan.search.families import Limits


@dataclass(frozen=True, eq=False)
class Stems:
    """A stem is a pair (lock, cycle_from). With `cycle_from` on the last day, it is a plain lockdown.

    With `group`, the stem is that group's alone, and the groups in `others` keep their lockdowns.
    """

    scenario: Scenario
    limits: Limits
    work_days: int = 0
    group: str | None = None
    others: Mapping[str, Lockdown] = field(default_factory=dict)

    @cached_property
    def last(self) -> int:
        return self.scenario.last_policy_day

    @property
    def strides(self) -> tuple[int, ...]:
        """The days between the dates of each pass of a search, from coarse to whole."""
        return (27, 9, 1) if self.work_days else (16, 4, 1)

    @property
    def policy_count(self) -> int:
        """How many choices of dates the stems stand for, repeats included."""
        dates = 3 if self.work_days else 2
        return math.comb(max(self.last - self.limits.earliest_start, 0) + dates, dates)

    @cached_property
    def after_release(self) -> np.ndarray | None:
        return None if self.group is None else Targeted(self.others).calendar(self.scenario)

    @cached_property
    def _patterns(self) -> np.ndarray:
        """Locked days, [cycle_from, day], when the lockdown starts on day 0."""
        days = np.arange(self.last + 1)
        # A pattern is locked until `cycle_from`, and from then on like that of a fortnight earlier.
        fortnightly = locked_in_cycle(days[:-1], days[:14, None] - 14, self.work_days, self.scenario.first_weekday)
        return fortnightly[days % 14] | self._after_day.T[:, :-1]

    @cached_property
    def _latest_starts(self) -> np.ndarray:
        """The latest `cycle_from` that gives each pattern."""
        packed = np.packbits(self._patterns, axis=1)
        return np.array(sorted({pattern.tobytes(): start for start, pattern in enumerate(packed)}.values()))

    @cached_property
    def _after_day(self) -> np.ndarray:
        """[day, other day]: whether the other is later. Looking this up is quicker than comparing."""
        return sliding_window_view(np.arange(-self.last, self.last + 1) > 0, self.last + 1)[::-1]

    def distinct(self, stride: int = 1, locks: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """`lock` and `cycle_from` of each stem that no other repeats, among `locks`; with a `stride`, of a grid."""
        waited = (np.arange(self.last) if locks is None else locks) - self.limits.earliest_start
        locks = waited[(waited >= 0) & (waited % stride == 0)] + self.limits.earliest_start
        if not self.work_days:
            return locks, np.full(len(locks), self.last)
        starts = self._latest_starts[:: -max(stride // 3, 1)][::-1]
        # A stem whose `lock` is an open day repeats the one that starts on its first locked day.
        valid = (locks[:, None] <= starts) & self._patterns[starts][:, locks].T
        lock_index, start_index = np.nonzero(valid)
        return locks[lock_index], starts[start_index]

    def locked(self, locks: np.ndarray, cycle_froms: np.ndarray) -> np.ndarray:
        """Locked days, [stem, day]."""
        begun = self._after_day[locks, 1:]
        return begun & self._patterns[cycle_froms] if self.work_days else begun

    def calendars(self, locked: np.ndarray) -> np.ndarray:
        calendars = np.empty((*locked.shape, max(len(self.scenario.groups), 1)), bool)
        if self.group is None:
            calendars[:] = locked[:, :, None]
        else:
            calendars[:] = self.after_release
            calendars[:, :, list(self.scenario.groups).index(self.group)] = locked
        return calendars

    def allowed(self, locked: np.ndarray) -> np.ndarray:
        """Releases, [stem, day], that keep to the cap on locked days."""
        allowed = np.ones((len(locked), self.last + 1), dtype=bool)
        if self.limits.max_locked_days is not None:
            allowed[:, 1:] = locked.cumsum(axis=1) <= self.limits.max_locked_days
        return allowed

    def distinct_releases(self, locked: np.ndarray, cycle_froms: np.ndarray, stride: int = 1) -> np.ndarray:
        """Allowed releases, every `stride` days, that end a run of locked days and come after any cycle has begun."""
        wanted = self.allowed(locked)
        wanted[:, 0] = False
        wanted[:, 1:] &= locked
        if self.work_days:
            wanted &= self._after_day[np.where(cycle_froms == self.last, 0, cycle_froms)]
        if stride > 1:
            wanted &= (self.last - np.arange(self.last + 1)) % stride == 0
        return wanted

    def policy(self, lock: int, cycle_from: int, release: int) -> FixedPolicy:
        if self.work_days:
            return Cycle(lock, min(max(cycle_from, lock), release), release, self.work_days)._canonical(self.scenario)
        lockdown = Lockdown(lock, release) if lock < release else NO_INTERVENTION
        if self.group is None:
            return lockdown
        chosen = {**self.others, self.group: lockdown}
        return Targeted({name: chosen.get(name, NO_INTERVENTION) for name in self.scenario.groups})
