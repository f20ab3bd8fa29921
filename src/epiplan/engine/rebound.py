"""A lower bound on the wave that follows a release.

With a constant R, the cumulative infections C(t) after a release solve

    −ln(1 − C(t)/S) = R · (F(t) + ∫ g(τ) C(t − τ) dτ),

where g is the generation interval's density and F(t) the infectiousness that those already infected have spent by t.
The right side never falls as C, F or R rises, so C(t) rises with S, R and F. Someone with a share m of their infectious
stages ahead spends, by every t, at least m times what a newly infected person does. So a wave is at least as large as
one from fewer susceptible people and Σ m·x newly infected, and a small table of such waves bounds them all.
"""

from typing import NamedTuple

import numpy as np

from epiplan.engine.kernel import LANES, Kernel, new_state
from epiplan.model import Column, FlowSystem
from epiplan.model.system import Contagion

TABLE_EVERY_DAYS = 4
_SUSCEPTIBLE_LEVELS, _SEED_LEVELS = 32, 40
_LOWEST_EFFECTIVE_R = 0.9  # under this there is no wave worth bounding
_DAYS_TO_DIE = 60  # later infections are left out, as the horizon hides much of their cost


class Rebound(NamedTuple):
    infections: np.ndarray  # [days left / 4, S level, k]: cumulative, from a seed of 2^−k
    last_day: int  # until which infections are counted
    cost: np.ndarray  # [day]: the least loss from a unit infected between then and `last_day`
    seed: np.ndarray  # [row]: the m of each of the kernel's rows
    susceptible_row: int
    lowest_level: float
    level_gap: float


NO_REBOUND = Rebound(np.zeros((0, 0, 0), np.float32), 0, np.zeros(0), np.zeros(0), 0, 0.0, 1.0)


def _proof_holds(system: FlowSystem) -> bool:
    scenario, structure = system.scenario, system.structure
    return not (
        scenario.model
        or len(structure.groups) > 1
        or structure.behaviour
        or structure.elimination
        or structure.lockdown_acts_by == "hold"
        or scenario.vaccine.rollout_per_day
        or scenario.transmission.immunity_days
        or scenario.transmission.imports_per_day
        or np.count_nonzero(system.arrival) > 1
        or np.ptp(system.values[:, [Column.INITIAL_R, Column.OPEN_R]], axis=0).any()
    )


def rebound_table(system: FlowSystem, kernel: Kernel, steps: int, floor: np.ndarray) -> Rebound:
    """The table, or an empty one where the argument above does not hold. `floor` is the `Tail`'s."""
    structure, values = system.structure, system.values[0].copy()
    reproduction = values[[Column.INITIAL_R, Column.OPEN_R]] = min(values[Column.INITIAL_R], values[Column.OPEN_R])
    last_day = min(int(system.arrival.argmax()), len(system.values) - _DAYS_TO_DIE)
    if not _proof_holds(system) or reproduction <= 1 or last_day <= 0:
        return NO_REBOUND

    (contagion,) = (flow for flow in structure.flows if isinstance(flow, Contagion))
    levels, gap = np.linspace(_LOWEST_EFFECTIVE_R / reproduction, 0.999, _SUSCEPTIBLE_LEVELS, retstep=True)
    seeds = np.tile(0.5 ** np.arange(_SEED_LEVELS), len(levels))
    start = system.start.copy()
    start[list(system.compartments.values())] = 0
    state = new_state(start, len(seeds))
    state[:, contagion.source] = susceptible = np.repeat(levels, _SEED_LEVELS).reshape(-1, LANES)
    state[:, contagion.targets[0]] = seeds.reshape(-1, LANES)
    infections = np.empty((last_day // TABLE_EVERY_DAYS + 1, len(levels), _SEED_LEVELS), np.float32)
    for waves in infections:
        waves[:] = (susceptible - state[:, contagion.source]).reshape(waves.shape)
        for _ in range(TABLE_EVERY_DAYS):
            kernel.advance(state, values, steps)

    stages = system.scenario.transmission.infectious_stages
    ahead = np.zeros(structure.rows)
    ahead[list(structure.infected)] = np.minimum(np.arange(len(structure.infected), 0, -1) / stages, 1)
    cost = floor[: last_day + 1, np.isin(kernel.rows, contagion.targets)].sum(axis=1)
    least_cost = np.minimum.accumulate(cost[::-1])[::-1] * 0.99  # for the table's rounding, and days' insides
    return Rebound(infections, last_day, least_cost, ahead[kernel.rows], contagion.source, float(levels[0]), float(gap))
