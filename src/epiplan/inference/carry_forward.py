"""A scenario moved to a later start date, with the warnings of the estimate behind it."""

import datetime as dt
from collections.abc import Iterable, Iterator
from typing import Any, Literal, get_args

from epiplan.errors import InputError
from epiplan.notices import Notice, Option, by_weight, weight_of
from epiplan.scenario import Scenario

Source = Literal["fit", "counts"]


def carried_forward(base: Scenario, last_date: dt.date) -> dict[str, Any]:
    """The base's values with a new day 0. If it has dates, its vaccine and changes keep theirs."""
    values = base.to_dict()
    for key in ("state", "draws"):
        values.pop(key, None)
    elapsed = (last_date - base.start_date).days if base.start_date else 0

    def shifted(day: int, key: str) -> int:
        if day < elapsed:
            found = f"In '{base.name}', {key} is {base.date_of(day)}, before the data end on {last_date}. "
            rule = "A fit knows no vaccine or dated change: move it later, or end the data earlier with "
            raise InputError(Notice(found, rule, Option("until"), "."))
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


def about_ignored(base: Scenario, last_date: dt.date) -> Iterator[Notice]:
    """For an estimate that takes the disease to be the same throughout, and immunity to come from infection alone."""
    if base.start_date is None:
        return
    elapsed, vaccine = (last_date - base.start_date).days, base.vaccine
    passed = {
        "vaccine": vaccine.day is not None and vaccine.day < elapsed,
        "changes": any(change.day < elapsed for change in base.changes),
    }
    if names := [name for name, within in passed.items() if within]:
        yield Notice(
            f"This estimate leaves out the {' and the '.join(names)} that '{base.name}' has before {last_date}. "
            "Whatever they did to immunity or to the fatality rate shows as a change of R.",
            kind="ignored_setting",
        )


def with_warnings(scenario: Scenario, warnings: Iterable[str], source: Source = "fit") -> Scenario:
    """Whoever reads a plan may never see the estimate behind it. Its warnings replace those of any earlier one.

    Each is held once, the gravest first. Footnotes, which record what was put right, stay behind.
    """
    kept = [each for each in scenario.warnings if not each.startswith(tuple(map(_prefix, get_args(Source))))]
    new = [_prefix(source) + each for each in by_weight(warnings) if weight_of(each) != "footnote"]
    return scenario.with_values({"warnings": [*kept, *new]})


def holds_warning(scenario: Scenario, warning: str, source: Source = "fit") -> bool:
    return _prefix(source) + warning in scenario.warnings


def _prefix(source: Source) -> str:
    return f"From the {source}: "
