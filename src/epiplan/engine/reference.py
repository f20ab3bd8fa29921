"""The reference solver: SciPy's DOP853, restarted wherever a policy or a value switches."""

from typing import Any

import numpy as np

from epiplan.errors import SolverError
from epiplan.model import Column, FlowSystem, Row, equations
from epiplan.model.equations import FLOATS

_TOLERANCE = 1e-10
# A suppressed epidemic can come back from any depth, so until the vaccine only relative errors are allowed.
_SMALLEST_BEFORE_VACCINE, _SMALLEST_AFTER = 1e-60, 1e-16


def solve(system: FlowSystem, calendar: np.ndarray, vaccine_day: int) -> np.ndarray:
    """The state at the horizon, less the peak load, if transmission ends on `vaccine_day`."""
    from scipy.integrate import solve_ivp

    structure, horizon = system.structure, len(system.values)
    locks = np.zeros((horizon, len(system.locks)))
    locks[: min(len(calendar), vaccine_day)] = calendar[:vaccine_day]
    state, day = system.start.copy(), 0
    moving: list[int] = []

    def slopes(_: float, moved: np.ndarray, row: list[float], value: list[float], today: Any) -> list[float]:
        for index, number in zip(moving, moved.tolist(), strict=True):
            row[index] = number
        return list(equations.derivatives(structure, row, value, today, FLOATS).values())

    # The weight of a day's output only scales the loss, so it needs no restart: it is applied day by day.
    others = np.delete(system.values, Column.WORK_WEIGHT, axis=1)
    drivers = np.column_stack((others, locks, np.arange(horizon) < vaccine_day))
    switches = np.flatnonzero((drivers[1:] != drivers[:-1]).any(axis=1)) + 1
    output_rows = [Row.OUTPUT_LOSS, *(group.output_loss for group in structure.groups)]
    while day < horizon:
        value = system.values[day].tolist()
        value[Column.WORK_WEIGHT] = 1.0
        state[system.locks], state[Row.CONTACT] = locks[day], day < vaccine_day
        _update(state, equations.begin_day(structure, state, value, FLOATS))
        today = equations.regimes(structure, state.tolist(), value, FLOATS)
        moving = list(equations.derivatives(structure, state, value, today, FLOATS))
        days = np.arange(day + 1, min(switches[switches > day], default=horizon) + 1)
        smallest = np.full(len(state), _SMALLEST_BEFORE_VACCINE if day < vaccine_day else _SMALLEST_AFTER)
        smallest[Row.OVERFLOW_DEATHS] = _SMALLEST_AFTER
        solution = solve_ivp(
            slopes, (day, days[-1]), state[moving], "DOP853", days,
            args=(state.tolist(), value, today), rtol=_TOLERANCE, atol=smallest[moving],
        )  # fmt: skip
        if not solution.success:
            raise SolverError(f"The reference solver stopped after day {day}: {solution.message}")
        weighted, unweighted = state[output_rows], state[output_rows]
        for moved in solution.y.T:
            state[moving] = moved
            weighted += (state[output_rows] - unweighted) * system.values[day, Column.WORK_WEIGHT]
            unweighted, state[output_rows] = state[output_rows], weighted
            _update(state, equations.end_day(structure, state, value, FLOATS))
            day += 1
            if equations.regimes(structure, state, value, FLOATS) != today:  # people learnt, or the disease ended
                break
    return state


def _update(state: np.ndarray, updates: dict[int, float]) -> None:
    state[list(updates)] = list(updates.values())
