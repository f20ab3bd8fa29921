"""Every policy, stepped from day 0 to the horizon: no bound, no shared days and no shortcut after the vaccine."""

from itertools import combinations_with_replacement

import numpy as np

from epiplan.engine.kernel import LANES, day_kernel, new_state
from epiplan.engine.paths import by_row, fine_steps
from epiplan.model import Row, flow_system

OPEN_DAYS = {k: range(k) if k <= 5 else [*range((k + 1) // 2), *range(7, 7 + k // 2)] for k in range(11)}


def cycle_calendar(scenario, lock, cycle_from, release, work_days):
    monday = cycle_from - (cycle_from + scenario.first_weekday) % 7
    return tuple(
        lock <= day < release and (day < cycle_from or (day - monday) % 14 not in OPEN_DAYS[work_days])
        for day in range(scenario.last_policy_day)
    )


def every_calendar(scenario, work_days=0):
    """Locked days, [calendar, day, group], alike for all groups."""
    days = range(scenario.last_policy_day + 1)
    dates = combinations_with_replacement(days, 3 if work_days else 2)
    calendars = {cycle_calendar(scenario, each[0], each[1], each[-1], work_days) for each in dates}
    return np.array(sorted(calendars), dtype=float)[:, :, None].repeat(max(len(scenario.groups), 1), axis=2)


def score(scenario, calendars):
    """The expected output loss, life loss and deaths, and the worst peak load, each by calendar."""
    system = flow_system(scenario)
    dates = np.flatnonzero(system.arrival)
    count = len(dates) * len(calendars)
    state = new_state(system.start, count)
    arrival, chosen = (np.resize(each, (len(state), LANES)) for each in np.meshgrid(dates, range(len(calendars))))
    for day, values in enumerate(system.values):
        state[:, Row.CONTACT] = waiting = day < arrival
        in_force = day < scenario.last_policy_day
        state[:, system.locks] = calendars[:, day][chosen].swapaxes(1, 2) * waiting[:, None] if in_force else 0
        day_kernel(system.structure).advance(state, values, fine_steps(system))
    end = by_row(state, count).reshape(-1, len(calendars), len(dates))
    dead = end[system.dead].sum(axis=0) - system.start[system.dead].sum()
    totals = np.array([end[Row.OUTPUT_LOSS], end[Row.LIFE_LOSS], dead]) @ system.arrival[dates]
    return (*totals, end[Row.PEAK_LOAD].max(axis=1))


def losses(scenario, calendars, limits=None):
    """The loss of each calendar; infinite where it breaks a limit."""
    output, life, _, peak = score(scenario, calendars)
    allowed = np.ones(len(calendars), dtype=bool)
    if limits:
        allowed = ~calendars[:, : limits.earliest_start].any(axis=(1, 2)) & (peak <= (limits.icu_ceiling or np.inf))
        if limits.max_locked_days is not None:
            allowed &= calendars.sum(axis=1).max(axis=1) <= limits.max_locked_days
    return np.where(allowed, output + life, np.inf)
