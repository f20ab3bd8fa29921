"""One step of the classical fourth-order Runge-Kutta method, on numbers of any kind."""

from collections import ChainMap
from collections.abc import Callable
from typing import Any, NamedTuple

from epiplan.model import Structure
from epiplan.model.equations import Algebra, Number, Numbers, Regime, derivatives


class Step(NamedTuple):
    days: Number
    blur: Number  # the days over which a jump in a rate is spread; None keeps it sharp
    half: Number
    third: Number
    sixth: Number


def step_weights(days: Number) -> Step:
    return Step(days, days, days * (1 / 2), days * (1 / 3), days * (1 / 6))


def runge_kutta_step(
    structure: Structure, read: Callable[[], Any], value: Numbers, today: list[Regime], algebra: Algebra, step: Step
) -> dict[int, Number]:
    """The new values of the rows that move. `read()` maps each row to its value at the start of the step."""
    trial = result = read()
    for weight, reach in (
        (step.sixth, step.half),
        (step.third, step.half),
        (step.third, step.days),
        (step.sixth, None),
    ):
        slopes = derivatives(structure, trial, value, today, algebra, step.blur)
        result = {index: result[index] + weight * slope for index, slope in slopes.items()}
        if reach is not None:
            row = read()
            trial = ChainMap({index: row[index] + reach * slope for index, slope in slopes.items()}, row)
    return result
