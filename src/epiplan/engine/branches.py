"""The inner loop of every search: follow some calendars, and branch off each at every day of release.

A *stem* is a calendar followed from day 0. A *branch* copies its stem's state on the day of release, so no day is
computed twice. Branches are kept packed in a pool, so that the kernel's lanes stay full as they are dropped.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from epiplan.engine.kernel import LANES
from epiplan.engine.native import call_kernel, inlined, native
from epiplan.engine.rebound import TABLE_EVERY_DAYS, Rebound
from epiplan.model import Row

OUTPUT_LOSS, LIFE_LOSS, DEAD, PEAK = range(4)  # the last axis of the scores

_PEAK_LOAD, _CONTACT = int(Row.PEAK_LOAD), int(Row.CONTACT)
_CHECK_EVERY_DAYS = TABLE_EVERY_DAYS  # a check costs about as much as a day's step


class World(NamedTuple):
    """A flow system as the loop needs it. See `FlowSystem` and `Tail`."""

    address: int
    steps: int
    rows: np.ndarray
    locks: np.ndarray
    last_policy_day: int
    last_arrival: int
    values: np.ndarray
    arrival: np.ndarray
    totals: np.ndarray
    floor: np.ndarray
    reach: np.ndarray


class Pool(NamedTuple):
    """Epidemics side by side, and the line of the scores that each adds to."""

    state: np.ndarray
    owner: np.ndarray


@inlined
def _weigh(weights: np.ndarray, rows: np.ndarray, state: np.ndarray, lane: int) -> float:
    block, place, total = lane // LANES, lane % LANES, 0.0
    for index in range(len(rows)):
        total += weights[index] * state[block, rows[index], place]
    return total


@inlined
def _copy(rows: np.ndarray, source: Pool, lane: int, target: Pool, to_lane: int) -> None:
    block, place, to_block, to_place = lane // LANES, lane % LANES, to_lane // LANES, to_lane % LANES
    for row in rows:
        target.state[to_block, row, to_place] = source.state[block, row, place]
    target.owner[to_lane] = source.owner[lane]


@inlined
def _advance(world: World, pool: Pool, count: int, day: int) -> None:
    call_kernel(world.address, pool.state, (count + LANES - 1) // LANES, world.values[day], world.steps)


@inlined
def _set_locks(world: World, pool: Pool, lane: int, degrees: np.ndarray, day: int) -> None:
    for group, row in enumerate(world.locks):
        pool.state[lane // LANES, row, lane % LANES] = degrees[day, group] if day < world.last_policy_day else 0.0


@inlined
def _bound(world: World, pool: Pool, lane: int, day: int, waiting: float, ceiling: float, scores: Any) -> float:
    """The least expected loss that a lane can end with. `waiting` is the chance of no vaccine before today."""
    owner = pool.owner[lane]
    if max(pool.state[lane // LANES, _PEAK_LOAD, lane % LANES], scores[owner, PEAK]) > ceiling:
        return np.inf
    settled = scores[owner, OUTPUT_LOSS] + scores[owner, LIFE_LOSS]
    return settled + waiting * _weigh(world.floor[day], world.rows, pool.state, lane)


@inlined
def _rebound(world: World, rebound: Rebound, pool: Pool, lane: int, day: int) -> float:
    """The least loss from infections still to come, if a lane stays open from today."""
    if day >= rebound.last_day:
        return 0.0
    susceptible = pool.state[lane // LANES, rebound.susceptible_row, lane % LANES]
    seed = _weigh(rebound.seed, world.rows, pool.state, lane)
    if susceptible < rebound.lowest_level or seed <= 0:
        return 0.0
    waves = rebound.infections[(rebound.last_day - day) // TABLE_EVERY_DAYS]
    level = min(int((susceptible - rebound.lowest_level) / rebound.level_gap), len(waves) - 1)
    halvings = 1 - math.frexp(seed)[1]
    return rebound.cost[day] * waves[level, halvings] if 0 <= halvings < waves.shape[1] else 0.0


@inlined
def _try_to_close(world: World, pool: Pool, lane: int, day: int, chance: float, safe_load: float, scores: Any) -> bool:
    """Add a lane's totals to its scores, if the rest of its epidemic is known to be linear."""
    if day < len(world.values) and _weigh(world.reach[day], world.rows, pool.state, lane) > safe_load:
        return False
    owner = pool.owner[lane]
    for quantity in range(PEAK):
        scores[owner, quantity] += chance * _weigh(world.totals[day, quantity], world.rows, pool.state, lane)
    scores[owner, PEAK] = max(scores[owner, PEAK], pool.state[lane // LANES, _PEAK_LOAD, lane % LANES])
    return True


@inlined
def _vaccinate(world: World, pool: Pool, count: int, day: int, safe_load: float, spare: Pool, scores: Any) -> None:
    """Score the case that the vaccine comes today, leaving the pool as it is for the case that it does not."""
    chance, lane = world.arrival[day], 0
    while lane < count:
        running = 0
        while lane < count and running < len(spare.owner):
            if pool.owner[lane] >= 0 and not _try_to_close(world, pool, lane, day, chance, safe_load, scores):
                _copy(world.rows, pool, lane, spare, running)
                spare.state[running // LANES, _CONTACT, running % LANES] = 0.0
                for row in world.locks:
                    spare.state[running // LANES, row, running % LANES] = 0.0
                running += 1
            lane += 1
        later = day
        while running:
            _advance(world, spare, running, later)
            later += 1
            if later < len(world.values) and (safe_load < 0 or later % _CHECK_EVERY_DAYS):
                continue
            for other in range(running - 1, -1, -1):
                if _try_to_close(world, spare, other, later, chance, safe_load, scores):
                    running -= 1
                    _copy(world.rows, spare, running, spare, other)


@native
def follow(
    world: World, rebound: Rebound, calendars: np.ndarray, after_release: np.ndarray, wanted: np.ndarray,
    last_wanted: np.ndarray, branching: bool, cutoff: float, ceiling: float, safe_load: float,
    stems: Pool, branches: Pool, spare: Pool, scores: np.ndarray, floors: np.ndarray,
) -> int:  # fmt: skip
    """Score each wanted [stem, release], or without `branching` only bound its loss. Returns the policy-days stepped.

    `scores` has a line for each [stem, release] and then one for each stem. A line whose loss must exceed `cutoff`,
    or whose load exceeds `ceiling`, is left with an infinite output loss.
    """
    count, releases = wanted.shape
    for stem in range(count):
        stems.owner[stem] = count * releases + stem
    last_day = world.last_arrival
    followed, growing, waiting, work = count, 0, 1.0, 0

    for day in range(last_day + 1):
        for stem in range(count if followed else 0):
            line = stems.owner[stem]
            if line < 0:
                continue
            floor = _bound(world, stems, stem, day, waiting, ceiling, scores)
            if day > last_wanted[stem] or floor > cutoff or floor == np.inf:
                stems.owner[stem] = -1
                followed -= 1
                continue
            if wanted[stem, day]:
                floor += _rebound(world, rebound, stems, stem, day)
                floors[stem, day] = floor
            if branching and wanted[stem, day] and floor <= cutoff:
                _copy(world.rows, stems, stem, branches, growing)
                branches.owner[growing] = stem * releases + day
                for quantity in range(4):
                    scores[stem * releases + day, quantity] = scores[line, quantity]
                for row in world.locks:
                    branches.state[growing // LANES, row, growing % LANES] = 0.0
                growing += 1
            if day < releases - 1:
                _set_locks(world, stems, stem, calendars[stem], day)

        if (rebound.last_day - day) % _CHECK_EVERY_DAYS == 0 and min(cutoff, ceiling) < np.inf:
            for lane in range(growing - 1, -1, -1):
                floor = _bound(world, branches, lane, day, waiting, ceiling, scores)
                if floor == np.inf or floor + _rebound(world, rebound, branches, lane, day) > cutoff:
                    scores[branches.owner[lane], OUTPUT_LOSS] = np.inf
                    growing -= 1
                    _copy(world.rows, branches, growing, branches, lane)

        if world.arrival[day]:
            for pool, size in ((stems, count), (branches, growing)):
                _vaccinate(world, pool, size, day, safe_load, spare, scores)
            waiting = max(waiting - world.arrival[day], 0.0)
        if day == last_day or followed + growing == 0:
            break
        for lane in range(growing if len(after_release) else 0):
            _set_locks(world, branches, lane, after_release, day)
        _advance(world, stems, count if followed else 0, day)
        _advance(world, branches, growing, day)
        work += growing + (count if followed else 0)

    # A release after the last day on which the vaccine can come changes nothing.
    for stem in range(count):
        for release in range(last_day + 1, releases if stems.owner[stem] >= 0 else 0):
            floors[stem, release] = scores[stems.owner[stem], OUTPUT_LOSS] + scores[stems.owner[stem], LIFE_LOSS]
            for quantity in range(4 if branching and wanted[stem, release] else 0):
                scores[stem * releases + release, quantity] = scores[stems.owner[stem], quantity]
    return work
