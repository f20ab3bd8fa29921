"""One step of the classical fourth-order Runge-Kutta method, on numbers of any kind."""

from collections import ChainMap
from collections.abc import Callable
from typing import Any, NamedTuple

from epiplan.model import Column, Structure
from epiplan.model.equations import Algebra, Number, Numbers, Regime, derivatives, total_load

_TINY = 1e-300


class Step(NamedTuple):
    days: Number
    blur: bool | None  # whether a jump in a rate is averaged over the step, rather than taken at each stage
    half: Number
    third: Number
    sixth: Number


def step_weights(days: Number) -> Step:
    return Step(days, True, days * (1 / 2), days * (1 / 3), days * (1 / 6))


def runge_kutta_step(
    structure: Structure, read: Callable[[], Any], value: Numbers, today: list[Regime], algebra: Algebra, step: Step
) -> dict[int, Number]:
    """The new values of the rows that move. `read()` maps each row to its value at the start of the step."""

    def moved(over: Number) -> dict[int, Number]:
        return _stages(structure, read, value, today, algebra, step, over)

    if not (structure.fatality_steps and step.blur):
        return moved(None)
    start = total_load(structure, read())
    rise_under = total_load(structure, moved(0.0)) - start
    rise_over = total_load(structure, moved(1.0)) - start if structure.behaviour else rise_under
    return moved(_share_over(start - value[Column.CAPACITY], rise_under, rise_over, algebra))


def _share_over(excess: Number, rise_under: Number, rise_over: Number, algebra: Algebra) -> Number:
    """The share of a step that the load spends over capacity, from its rise in a whole step on either side.

    The load moves evenly until it meets capacity. If both sides then push it back, as when more deaths make people
    careful, it stays there, and is over for the share of the time that balances the two (Filippov's solution).
    """
    is_over = algebra.at_least(excess, 0.0)
    up, down = algebra.maximum(rise_under, 0.0), algebra.maximum(-rise_over, 0.0)
    towards = is_over * down + (1 - is_over) * up
    after_meeting = algebra.maximum(towards - algebra.maximum(excess, -excess), 0.0) / algebra.maximum(towards, _TINY)
    return is_over * (1 - after_meeting) + after_meeting * up / algebra.maximum(up + down, _TINY)


def _stages(
    structure: Structure, read: Callable[[], Any], value: Numbers, today: list[Regime], algebra: Algebra, step: Step,
    over: Number,
) -> dict[int, Number]:  # fmt: skip
    trial = result = read()
    for weight, reach in (
        (step.sixth, step.half),
        (step.third, step.half),
        (step.third, step.days),
        (step.sixth, None),
    ):
        slopes = derivatives(structure, trial, value, today, algebra, over)
        result = {index: result[index] + weight * slope for index, slope in slopes.items()}
        if reach is not None:
            row = read()
            trial = ChainMap({index: row[index] + reach * slope for index, slope in slopes.items()}, row)
    return result
