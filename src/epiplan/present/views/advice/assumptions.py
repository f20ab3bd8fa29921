"""What the advice rests on, and which of it could turn the verdict."""

from collections.abc import Callable
from functools import partial
from typing import Any

from epiplan.advice.advising import Advice
from epiplan.advice.turning_points import TurningPoint
from epiplan.present.document import Table
from epiplan.present.style import money, share_in_percent, short_date
from epiplan.rounding import significant
from epiplan.scenario import Scenario

_LABELS = {
    "population": "Population",
    "icu_beds": "ICU beds",
    "vaccine_date": "A vaccine ends transmission",
    "value_of_life": "Value of a life",
    "lockdown_cost": "Work that a lockdown stops",
    "lockdown_effect": "Cut in R from a lockdown",
    "fatality_rate": "Fatality rate of an infection",
    "effective_reproduction": "Effective R today",
    "infections_per_day": "Infections a day",
    "immune_share": "Immune today",
    "generation_days": "Generation time, in days",
    "future_drift": "R in some months, over today's",
    "behaviour": "People's own response to deaths",
    "immunity_days": "Days that immunity lasts",
    "imports_per_day": "Infections a day from outside",
}
_ROUGHNESS = 1.5  # of a turning point, as a factor
_ASSUMED = "What is assumed was not measured in this region: it is that of COVID-19 in the United States in 2020."


def turning_table(advice: Advice) -> Table:
    def turns(name: str, point: TurningPoint) -> str:
        write = _writer(name, advice._scenario)
        if point.below and point.above and point.above < _ROUGHNESS * point.below:
            return "is too close to call"
        sides = (("under", point.below), ("over", point.above))
        if found := [f"{side} {write(at)}" for side, at in sides if at is not None]:
            return f"turns if it is {' or '.join(found)}"
        return f"holds from {write(point.tried[0])} to {write(point.tried[1])}"

    def also(name: str) -> str:
        return f"{_label(advice, name)} ({advice.assumptions[name].source}): {premise(advice, name)}."

    rows = [
        (_LABELS[name], premise(advice, name), advice.assumptions[name].source, turns(name, point))
        for name, point in advice.turning_points.items()
    ]
    effect = advice.turning_points["lockdown_effect"]
    stronger = "A stronger lockdown is needed for fewer days, so it can wait. " * bool(advice.lock and effect.above)
    note = f"{stronger}{also('vaccine_date')} {also('fatality_rate')} {_ASSUMED}"
    return Table("What could turn the verdict", ["Assumption", "Value", "Source", "The verdict"], rows, note, 4)


def assumptions_table(advice: Advice) -> Table:
    rows = [(_label(advice, name), premise(advice, name), each.source) for name, each in advice.assumptions.items()]
    return Table("What the advice rests on", ["Assumption", "Value", "Source"], rows, f"With 90% ranges. {_ASSUMED}", 3)


def _label(advice: Advice, name: str) -> str:
    if name == "vaccine_date" and advice._scenario.vaccine.rollout_per_day:
        return "Vaccination starts"
    return _LABELS.get(name, name)


def premise(advice: Advice, name: str) -> str:
    value, write, vaccine = advice.assumptions[name], _writer(name, advice._scenario), advice._scenario.vaccine
    if value.value is None and value.low is None:
        return {"vaccine_date": "none expected", "immunity_days": "for ever"}.get(name, "none")
    if name == "vaccine_date" and vaccine.rollout_per_day and value.high == advice.today:
        return f"under way since {write(advice._scenario.date_of(vaccine.day or 0))}"
    is_ranged = value.low != value.high and write(value.low) != write(value.high)
    return write(value.value) + (f" ({write(value.low)} to {write(value.high)})" if is_ranged else "")


def _writer(name: str, scenario: Scenario) -> Callable[[Any], str]:
    economy = scenario.economy
    if name == "value_of_life":
        if per_head := economy.gdp_per_head:
            return lambda years: money(years * per_head, economy.currency)
        return lambda years: f"{significant(years, 2)} years of GDP per head"
    if name == "vaccine_date":
        return lambda date: short_date(date) if date else "later"
    if name in ("lockdown_cost", "lockdown_effect"):
        return "{:.0%}".format
    if name in ("fatality_rate", "immune_share"):
        return share_in_percent
    if name in ("population", "icu_beds", "immunity_days"):
        return "{:,.0f}".format
    return "{:.2f}".format if name == "effective_reproduction" else partial(significant, digits=2)
