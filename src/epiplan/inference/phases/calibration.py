"""From fitted phases to a scenario that starts on the last day of the data."""

from typing import Any

import numpy as np

from epiplan.inference.carry_forward import carried_forward
from epiplan.inference.phases.epidemic import Epidemic, split
from epiplan.scenario import Scenario

RULE = (
    "The first phase gives reproduction.initial, unless its R is under 1, which counts as a fall. The lowest R "
    "that a fall reached gives reproduction.lockdown. The R that the latest rise reached gives reproduction.open."
)


def roles(rates: np.ndarray) -> dict[str, int]:
    """The phase behind each R of the scenario that the phases tell, by `RULE`."""
    fell = np.diff(rates, prepend=1) < 0
    found = {} if fell[0] else {"initial": 0}
    if fell.any():
        found["lockdown"] = int(np.argmin(np.where(fell, rates, np.inf)))
    if rises := [phase for phase in range(1, len(rates)) if not fell[phase]]:
        found["open"] = rises[-1]
    return found


def fitted_values(epidemic: Epidemic, parameters: np.ndarray, phase_of: dict[str, int]) -> dict[str, np.ndarray]:
    """Each scenario key that a fit sets, with its value for each row of parameters."""
    system, rates = epidemic.system, split(parameters)[1]
    state = epidemic.run(parameters, epidemic.window.days - 1)[1]
    the_rest = {ledger[0] for ledger in system.ledgers}
    values = {f"reproduction.{role}": rates[:, phase] for role, phase in phase_of.items()}
    for name, row in system.compartments.items():
        if row not in the_rest:
            values[f"state.{name}"] = np.clip(state[row], 0, 1)
    return {key: np.array([float(f"{value:.7g}") for value in row]) for key, row in values.items()}


def fitted_scenario(
    base: Scenario, epidemic: Epidemic, best: np.ndarray, draws: np.ndarray, name: str
) -> tuple[Scenario, tuple[str, ...]]:
    """The scenario, and the keys in it that were fitted."""
    _, rates, switches = split(best)
    phase_of = roles(rates)
    columns = fitted_values(epidemic, np.vstack([best, draws]), phase_of)
    fitted: dict[str, Any] = {key: float(column[0]) for key, column in columns.items()}
    lengths = np.diff(np.r_[0, switches, epidemic.window.days])
    long_locked = "lockdown" in phase_of and lengths[phase_of["lockdown"]] >= base.reproduction.learning_days
    if long_locked or "open" in phase_of:
        fitted["reproduction.learning_days"] = 0
    table = {"keys": list(columns), "values": np.column_stack(list(columns.values()))[1:].tolist()}
    values = carried_forward(base, epidemic.window.dates[-1].date()) | {"name": name}
    return Scenario.from_dict(values).with_values(fitted | {"draws": table}), tuple(fitted)
