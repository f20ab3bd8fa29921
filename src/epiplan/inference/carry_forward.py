"""A scenario moved to a later start date, with the warnings of the estimate behind it."""

import datetime as dt
from collections.abc import Iterable
from typing import Any

from epiplan.errors import InputError
from epiplan.scenario import Scenario

_FROM_FIT = "From the fit: "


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


def with_warnings(scenario: Scenario, warnings: Iterable[str]) -> Scenario:
    """Whoever reads a plan may never see the fit behind it. Its warnings replace those of an earlier fit."""
    kept = [each for each in scenario.warnings if not each.startswith(_FROM_FIT)]
    return scenario.with_values({"warnings": [*kept, *(_FROM_FIT + each for each in warnings)]})
