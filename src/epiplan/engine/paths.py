"""Following policies day by day, and keeping what happens."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from epiplan.engine.kernel import FINE_STEPS, LANES, day_kernel, new_state, steps_per_day
from epiplan.model import Column, FlowSystem, Row
from epiplan.model.contagion import spectral_radius
from epiplan.model.equations import ARRAYS, deaths, flows, regimes
from epiplan.model.system import Contagion
from epiplan.policy import FixedPolicy, Observation, Policy
from epiplan.policy.reacting import controller


class Paths(NamedTuple):
    """The state, [day, row], at the start of each day and at the horizon."""

    expected: np.ndarray  # over the vaccine's dates, but with the highest peak of any
    waiting: np.ndarray  # if the vaccine comes as late as it can


class Observer:
    """What a reacting policy sees of states, [row, epidemic], that it is shown day after day."""

    def __init__(self, system: FlowSystem) -> None:
        self.system = system
        structure, start, value = system.structure, system.start, system.values[0]
        amounts = flows(structure, start, value, regimes(structure, start, value, ARRAYS), ARRAYS).amounts
        # The day before day 0 is taken to have had the deaths of that moment.
        self.dead = start[system.dead].sum() - sum(deaths(structure, amounts))
        rows = (system.susceptible, system.structure.infected, system.hospital, system.structure.load, system.dead)
        self.sums = np.array([np.isin(range(len(system.start)), each) for each in rows], dtype=float)

    def __call__(self, day: int, state: np.ndarray) -> Observation:
        susceptible, infected, hospital, load, dead = np.einsum("qr,re->qe", self.sums, state)
        died, self.dead = dead - self.dead, dead
        icu = load / self.system.values[day, Column.CAPACITY]
        return Observation(day, susceptible, infected * 1e6, hospital * 1e6, icu, died * 1e6)


def by_row(state: np.ndarray, count: int) -> np.ndarray:
    """[block, row, lane] as [row, epidemic]."""
    return state.transpose(1, 0, 2).reshape(state.shape[1], -1)[:, :count]


def fine_steps(system: FlowSystem) -> int:
    return FINE_STEPS * steps_per_day(system)


def calendars_of(system: FlowSystem, policies: Sequence[Policy]) -> np.ndarray:
    """The degrees of lockdown, [policy, day, group], that policies of one kind set while no vaccine has come."""
    scenario, count = system.scenario, len(policies)
    if fixed := [policy.calendar(scenario) for policy in policies if isinstance(policy, FixedPolicy)]:
        return np.array(fixed)
    decide, observe = controller(policies, scenario), Observer(system)
    kernel, state, steps = day_kernel(system.structure), new_state(system.start, count), fine_steps(system)
    degrees = np.zeros((scenario.last_policy_day, len(state) * LANES))
    for day, today in enumerate(degrees):
        today[:count] = decide(observe(day, by_row(state, count)))
        state[:, system.locks] = today.reshape(-1, 1, LANES)
        kernel.advance(state, system.values[day], steps)
    return np.repeat(degrees.T[:count, :, None], len(system.locks), axis=2)


def _days(system: FlowSystem, calendar: np.ndarray, arrivals: np.ndarray) -> Iterator[np.ndarray]:
    """The state at the start of each day, with a lane for each date of the vaccine."""
    advance: Callable[..., None] = day_kernel(system.structure).call
    state, steps = new_state(system.start, len(arrivals)), fine_steps(system)
    arrivals = np.resize(arrivals, (len(state), LANES))
    horizon = len(system.values)
    degrees = np.zeros((horizon + 1, calendar.shape[1]))
    degrees[: len(calendar)] = calendar[: horizon + 1]
    switches = {0, *arrivals.ravel().tolist(), *(np.flatnonzero(np.diff(degrees, axis=0).any(axis=1)) + 1).tolist()}
    address, values, stride = state.ctypes.data, system.values.ctypes.data, system.values.strides[0]
    for day in range(horizon + 1):
        if day in switches:
            state[:, Row.CONTACT] = waiting = (day < arrivals) | (arrivals == horizon)
            state[:, system.locks] = waiting[:, None] * degrees[day, :, None]
        yield state
        if day < horizon:
            advance(address, len(state), values + day * stride, steps)


def follow_calendar(system: FlowSystem, calendar: np.ndarray) -> Paths:
    arrivals = np.flatnonzero(system.arrival)[::-1]
    waiting = np.empty((len(system.values) + 1, len(system.start)))
    expected = waiting if len(arrivals) == 1 else np.empty_like(waiting)
    for day, state in enumerate(_days(system, calendar, arrivals)):
        waiting[day] = state[0, :, 0]
        if expected is not waiting:
            expected[day] = by_row(state, len(arrivals)) @ system.arrival[arrivals]
            expected[day, Row.PEAK_LOAD] = state[:, Row.PEAK_LOAD].max()
    return Paths(expected, waiting)


def reproduction_numbers(system: FlowSystem, states: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """R if everyone were susceptible, and effective R, for states and values with a line for each day."""
    structure, row, value = system.structure, states.T, values.T
    today = regimes(structure, row, value, ARRAYS)
    activity = flows(structure, row, value, today, ARRAYS).activity
    contagions = [flow for flow in structure.flows if isinstance(flow, Contagion)]
    exposure = np.sqrt([today[flow.group].reproduction * activity for flow in contagions]).T
    per_source = exposure[:, :, None] * system.offspring * exposure[:, None, :]
    sources = states[:, [flow.source for flow in contagions]]
    for group in structure.groups:  # on the day of a switch, the state is from before people were set apart
        for active, held in group.held[:1]:
            apart = row[group.lock] * (1 - value[Column.ACTIVE_SHARE])
            sources[:, [flow.source for flow in contagions].index(active)] = (row[active] + row[held]) * (1 - apart)
    return spectral_radius(system.at_risk[:, None] * per_source), spectral_radius(sources[:, :, None] * per_source)


def open_reproduction(system: FlowSystem, states: np.ndarray, day: int) -> tuple[np.ndarray, np.ndarray]:
    """The two numbers that states, [epidemic, row], would have on a day with no lockdown, vaccine or elimination."""
    states = states.copy()
    states[:, system.locks], states[:, [Row.CONTACT, Row.PRESENT]] = 0, 1
    return reproduction_numbers(system, states, system.values[[min(day, len(system.values) - 1)]])
