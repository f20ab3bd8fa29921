"""The choice of degrees of lockdown as a nonlinear programme, solved by IPOPT through CasADi.

Each day's state is a variable, tied to the day before by one traced day of the model (multiple shooting). Stocks
span many orders of magnitude, so the variables are their asinh in units of a tiny share: near enough their logarithm.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from epiplan.engine.paths import follow_calendar
from epiplan.engine.runge_kutta import runge_kutta_step, step_weights
from epiplan.errors import SolverError, import_extra
from epiplan.model import Column, FlowSystem, Row, equations
from epiplan.planning.families import Limits
from epiplan.planning.search.criteria import Criterion
from epiplan.planning.search.worlds import World, Worlds
from epiplan.progress import pulse

casadi = import_extra("casadi", "control")

_UNIT = 1e-12
_ROUNDED_KINK = 0.01  # of capacity; IPOPT needs two derivatives where overflow begins
_LOSS_SCALE = 1000.0  # brings a day's share of the loss near 1
_IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "max_iter": 400,
    "tol": 1e-6,
    "acceptable_tol": 1e-4,
    "mu_init": 1e-2,
}


class _Case(NamedTuple):
    """One world with one date of the vaccine."""

    world: int
    chance: float
    arrival: int
    system: FlowSystem
    stocks: list[int]


def _one_day(world: World, stocks: list[int]) -> Any:
    """(stocks, values, degree, learnt, contact, discount) -> (tomorrow's stocks, today's loss, load over capacity)"""
    system, structure = world.system, world.system.structure
    scaled, value = casadi.SX.sym("stocks", len(stocks)), casadi.SX.sym("values", system.values.shape[1])
    degree, learnt, contact, discount = (
        casadi.SX.sym(name) for name in ("degree", "learnt", "contact", "discount")
    )
    lowest_capacity = min(system.values[:, Column.CAPACITY].min(), 1e-2)

    def maximum(left: Any, right: Any) -> Any:
        return (left + right + casadi.sqrt((left - right) ** 2 + (_ROUNDED_KINK * lowest_capacity) ** 2)) / 2

    algebra = equations.Algebra(
        maximum, lambda left, right: left >= right, lambda number: casadi.sqrt(number + 1e-12)
    )
    row: dict[int, Any] = defaultdict(
        float, zip(stocks, casadi.vertsplit(_UNIT * casadi.sinh(scaled)), strict=True)
    )
    row |= {Row.CONTACT: contact, Row.DISCOUNT: discount}
    for group in structure.groups:
        row |= {group.lock: degree, group.streak: learnt * value[Column.LEARNING_DAYS]}
    today = equations.regimes(structure, row, value, algebra)
    step = step_weights(1 / world.quick.steps)._replace(blur=None)
    for _ in range(world.quick.steps):
        row |= runge_kutta_step(structure, row.copy, value, today, algebra, step)
    tomorrow = casadi.asinh(casadi.vertcat(*(row[index] for index in stocks)) / _UNIT)
    results = [
        tomorrow,
        row[Row.OUTPUT_LOSS] + row[Row.LIFE_LOSS],
        casadi.SX(equations.load_ratio(structure, row, value)),
    ]
    return casadi.Function("day", [scaled, value, degree, learnt, contact, discount], results, {"cse": True})


class ControlProblem:
    """One degree for each block of days. `block_of_day` is -1 on days that must stay open."""

    def __init__(
        self, worlds: Worlds, criterion: Criterion, limits: Limits, block_of_day: np.ndarray
    ) -> None:
        self.block_of_day, self.limits = block_of_day, limits
        self.block_days = np.bincount(block_of_day[block_of_day >= 0])
        self.cases = [
            _Case(index, world.system.arrival[day], day, world.system, stocks_of(world))
            for index, world in enumerate(worlds)
            for day in np.flatnonzero(world.system.arrival)
        ]
        self.opti = opti = casadi.Opti()
        self.degrees = opti.variable(len(self.block_days))
        self.least = opti.parameter(len(self.block_days))
        self.ceiling = opti.parameter()
        self.states: list[Any] = []
        self.learnt: list[Any] = []
        losses = [0.0] * len(worlds)
        for case in self.cases:
            losses[case.world] += case.chance * self._add_case(
                case, _one_day(worlds[case.world], case.stocks)
            )
        opti.subject_to(opti.bounded(self.least, self.degrees, 1))
        if limits.max_locked_days is not None:
            opti.subject_to(casadi.dot(self.degrees, self.block_days) <= limits.max_locked_days)
        opti.minimize(self._objective(casadi.vertcat(*losses) * _LOSS_SCALE, criterion))
        opti.solver(
            "ipopt", {"print_time": False, "detect_simple_bounds": True, "show_eval_warnings": False}, _IPOPT
        )

    def _add_case(self, case: _Case, one_day: Any) -> Any:
        opti, system = self.opti, case.system
        days = np.arange(len(system.values))
        blocks = np.full(len(days), -1)
        in_force = min(case.arrival, system.scenario.last_policy_day)
        blocks[:in_force] = self.block_of_day[:in_force]
        self.states.append(states := opti.variable(len(case.stocks), len(days)))
        self.learnt.append(learnt := opti.parameter(1, len(days)))
        tomorrow, loss, load = one_day.map(len(days))(
            casadi.horzcat(np.arcsinh(system.start[case.stocks] / _UNIT), states[:, :-1]),
            np.minimum(system.values.T, 1e30),
            casadi.vertcat(0, self.degrees)[(blocks + 1).tolist()].T,
            learnt,
            (days < case.arrival)[None].astype(float),
            np.exp(-system.values[:, Column.DISCOUNT_RATE] * days)[None],
        )
        opti.subject_to(casadi.vec(states - tomorrow) == 0)
        if self.limits.icu_ceiling:
            opti.subject_to(casadi.vec(load) <= self.ceiling)
        return casadi.sum2(loss)

    def _objective(self, losses: Any, criterion: Criterion) -> Any:
        if criterion.name == "expected" or losses.numel() == 1:
            return casadi.dot(losses, criterion.weights)
        level = self.opti.variable()
        if criterion.name != "cvar":
            self.opti.subject_to(
                losses - criterion.best * _LOSS_SCALE * (criterion.name == "regret") <= level
            )
            return level
        excess = self.opti.variable(losses.numel())
        self.opti.subject_to([excess >= 0, excess >= losses - level])
        return level + casadi.dot(excess, criterion.weights) / (1 - criterion.cvar_level)

    def daily(self, degrees: np.ndarray) -> np.ndarray:
        return np.append(degrees, 0.0)[self.block_of_day]

    def solve(self, start: np.ndarray, fully_locked: np.ndarray, ceiling: float) -> np.ndarray:
        """The degrees at a local optimum near `start`, with some blocks held at 1 so that people learn."""
        opti = self.opti
        opti.set_initial(self.degrees, start)
        opti.set_value(self.least, fully_locked.astype(float))
        opti.set_value(self.ceiling, min(ceiling, 1e30))
        # Only the blocks held at 1 may teach, so the others start just under it.
        calendar = self.daily(np.where(fully_locked, 1, np.minimum(start, 1 - 1e-9)))
        for case, states, learnt in zip(self.cases, self.states, self.learnt, strict=True):
            path = _path(case, calendar)
            opti.set_initial(states, np.arcsinh(path[1:, case.stocks].T / _UNIT))
            streaks = path[:-1, case.system.structure.groups[0].streak]
            opti.set_value(
                learnt, (streaks >= case.system.scenario.reproduction.learning_days)[None].astype(float)
            )
        stopped: list[BaseException] = []
        opti.callback(lambda _: _check_in(stopped))
        try:
            return np.atleast_1d(opti.solve().value(self.degrees))
        except RuntimeError:
            status = opti.stats().get("return_status", "an unknown error")
            if stopped or status == "NonIpopt_Exception_Thrown":
                raise (stopped or [KeyboardInterrupt()])[0] from None
            raise SolverError(f"IPOPT ended with {status}") from None


def stocks_of(world: World) -> list[int]:
    return [row for row in world.system.compartments.values() if row in world.quick.kernel.rows]


def _path(case: _Case, calendar: np.ndarray) -> np.ndarray:
    system = case.system
    certain = replace(system, arrival=np.eye(1, len(system.arrival), case.arrival)[0])
    by_group = np.repeat(calendar[: system.scenario.last_policy_day, None], len(system.locks), axis=1)
    return follow_calendar(certain, by_group).waiting


def _check_in(stopped: list[BaseException]) -> None:
    """Let a listener cancel between iterations. CasADi would turn its exception into a failure to solve."""
    try:
        pulse()
    except BaseException as reason:
        stopped.append(reason)
        raise
