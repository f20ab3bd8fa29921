"""From fitted phases to a scenario that starts on the last day of the data."""

import datetime as dt
from collections.abc import Iterable
from typing import Any

import numpy as np

from epiplan.errors import InputError
from epiplan.inference.epidemic import Epidemic, split
from epiplan.scenario import Scenario

RULE = (
    "The first phase gives reproduction.initial, unless its R is under 1, which counts as a fall. The lowest R "
    "that a fall reached gives reproduction.lockdown. The R that the latest rise reached gives reproduction.open."
)
_FROM_FIT = "From the fit: "


def roles(rates: np.ndarray) -> dict[str, int]:
    """The phase behind each R of the scenario that the phases tell, by `RULE`."""
    fell = np.diff(rates, prepend=1) < 0
    found = {} if fell[0] else {"initial": 0}
    if fell.any():
        found["lockdown"] = int(np.argmin(np.where(fell, rates, np.inf)))
    if rises := [phase for phase in range(1, len(rates)) if not fell[phase]]:
        found["open"] = rises[-1]
    return found


def carried_forward(base: Scenario, last_date: dt.date) -> dict[str, Any]:
    """The base's values with a new day 0. If it has dates, its vaccine and changes keep theirs."""
    values = base.to_dict()
    for key in ("state", "draws"):
        values.pop(key, None)
    elapsed = (last_date - base.start_date).days if base.start_date else 0

    def shifted(day: int, key: str) -> int:
        if day < elapsed:
            raise InputError(
                f"In '{base.name}', {key} is {base.date_of(day)}, before the data end on {last_date}. A fit "
                "knows no vaccine or dated change: move it later, or end the data earlier with --until."
            )
        return day - elapsed

    vaccine = values["vaccine"]
    if "day" in vaccine:
        vaccine["day"] = shifted(vaccine["day"], "vaccine.day")
    if "days" in vaccine:
        vaccine["days"] = [shifted(day, "one of vaccine.days") for day in vaccine["days"]]
    if "earliest_day" in vaccine:
        vaccine["earliest_day"] = max(vaccine["earliest_day"] - elapsed, 0)
    for change in values.get("changes", ()):
        change["day"] = shifted(change["day"], "one of the changes")
    return values | {"start_date": last_date, "horizon_days": base.horizon_days - min(elapsed, 0)}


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


def with_warnings(scenario: Scenario, warnings: Iterable[str]) -> Scenario:
    """Whoever reads a plan may never see the fit behind it. Its warnings replace those of an earlier fit."""
    kept = [each for each in scenario.warnings if not each.startswith(_FROM_FIT)]
    return scenario.with_values({"warnings": [*kept, *(_FROM_FIT + each for each in warnings)]})
