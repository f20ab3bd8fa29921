"""What the people already ill will cost if nobody else is infected and no ICU overflows.

Without those, the model is linear, so that cost is a weighted sum of the state. It serves twice. It is a lower bound
on the loss of every continuation, and after the vaccine it is the rest of the loss, once ICUs cannot overflow.
"""

from typing import NamedTuple

import numpy as np

from epiplan.engine.kernel import LANES, Kernel, new_state
from epiplan.engine.native import call_kernel, native
from epiplan.model import Column, FlowSystem, Row
from epiplan.model.system import Transition, Waning

_DISCOUNT = int(Row.DISCOUNT)


class Tail(NamedTuple):
    """Weights by day, on the kernel's rows."""

    totals: np.ndarray  # [day, 3, row]: the output loss, life loss and dead at the horizon
    floor: np.ndarray  # [day, row]: a lower bound on the loss at the horizon
    reach: np.ndarray  # [day, row]: an upper bound on any later load over capacity
    is_exact: bool  # whether `totals` is exact while the load stays under capacity


@native
def _carry_back(
    address: int, steps: int, values: np.ndarray, discount: np.ndarray, rows: np.ndarray, probed: np.ndarray,
    probes: np.ndarray, weights: np.ndarray,
) -> None:  # fmt: skip
    """Fill in earlier days' weights from the horizon's, by following one unit of each compartment for a day."""
    for day in range(len(values) - 1, -1, -1):
        probes.fill(0.0)
        for probe, index in enumerate(probed):
            probes[probe // LANES, rows[index], probe % LANES] = 1.0
            probes[probe // LANES, _DISCOUNT, probe % LANES] = discount[day]
        call_kernel(address, probes, len(probes), values[day], steps)
        for quantity in range(weights.shape[1]):
            for probe, index in enumerate(probed):
                weight = 0.0
                for later, row in enumerate(rows):
                    weight += weights[day + 1, quantity, later] * probes[probe // LANES, row, probe % LANES]
                weights[day, quantity, index] = weight


def tail_weights(system: FlowSystem, kernel: Kernel, steps: int) -> Tail:
    structure, rows = system.structure, kernel.rows
    probed = np.flatnonzero(np.isin(rows, list(system.compartments.values())))
    discount = np.exp(-system.values[:, Column.DISCOUNT_RATE] * np.arange(len(system.values)))

    def carried_back(values: np.ndarray, *quantities: list[int]) -> np.ndarray:
        weights = np.empty((len(values) + 1, len(quantities), len(rows)))
        weights[:] = [np.isin(rows, quantity) for quantity in quantities]
        probes = new_state(system.start, len(probed))
        _carry_back(kernel.address, steps, values, discount, rows, probed, probes, weights)
        return weights

    linear = system.values.copy()
    linear[:, [Column.CAUTION, Column.QUADRATIC_WEIGHT, *(each.rate for each in structure.overflows)]] = 0
    linear[:, [flow.rate for flow in structure.flows if isinstance(flow, Waning)]] = 0
    totals = carried_back(linear, [Row.OUTPUT_LOSS], [Row.LIFE_LOSS], system.dead)
    floor = totals[:, 0] + totals[:, 1]

    # What is left out can only add to the loss if it draws on people who were going to cost nothing.
    drawn_on = [flow.source for flow in structure.flows if not isinstance(flow, Transition)]
    drawn_on += [row for each in structure.overflows for row in structure.flows[each.surviving].targets]
    if floor[:, np.isin(rows, drawn_on)].any():
        floor[:, probed] = 0

    # If nobody left the load, it would end at everyone who ever joins it.
    linear[
        :, [flow.rate for flow in structure.flows if isinstance(flow, Transition) and flow.source in structure.load]
    ] = 0
    lowest_capacity = np.minimum.accumulate(system.values[::-1, Column.CAPACITY])[::-1]
    reach = carried_back(linear, list(structure.load))[:, 0]
    reach[:-1] /= lowest_capacity[:, None]

    cuts_work = structure.behaviour and system.scenario.behaviour.work_response > 0
    return Tail(totals, floor, reach, is_exact=not (cuts_work or structure.quadratic))
