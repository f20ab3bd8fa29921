"""A scenario moved to a later start date, with the warnings of the estimate behind it."""

import datetime as dt
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Any

from epiplan.errors import InputError
from epiplan.notices import Notice, Option, by_weight, weight_of
from epiplan.scenario import Scenario, load_scenario

_FROM_FIT = "From the fit: "
_DEFAULT_BASE = "us-2020"
_LOCAL_FACTS = {
    "the fatality rate": ("clinical.hospital_share", "clinical.icu_share", "clinical.icu_death_share"),
    "the ICU beds per head": ("clinical.icu_capacity",),
    "the work lost in a lockdown": ("economy.lockdown_employment",),
    "the value of a life": ("economy.value_of_life",),
    "the wait for a vaccine": ("vaccine.day",),
}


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


def about_borrowed(base: Scenario) -> Iterator[Notice]:
    """Which facts about the region are still those of the default base."""
    default = load_scenario(_DEFAULT_BASE)
    same = [fact for fact, keys in _LOCAL_FACTS.items() if attrgetter(*keys)(base) == attrgetter(*keys)(default)]
    if same:
        facts = " and ".join(filter(None, [", ".join(same[:-1]), same[-1]]))
        yield Notice(
            f"These are assumed for the United States in 2020, and not estimated for this region: {facts}.",
            kind="borrowed_values",
        )


def with_warnings(scenario: Scenario, warnings: Iterable[str]) -> Scenario:
    """Whoever reads a plan may never see the fit behind it. Its warnings replace those of an earlier fit.

    Each is held once, the gravest first. Footnotes, which record what was put right, stay behind.
    """
    kept = [each for each in scenario.warnings if not each.startswith(_FROM_FIT)]
    new = [_FROM_FIT + each for each in by_weight(warnings) if weight_of(each) != "footnote"]
    return scenario.with_values({"warnings": [*kept, *new]})


def holds_warning(scenario: Scenario, warning: str) -> bool:
    return _FROM_FIT + warning in scenario.warnings
