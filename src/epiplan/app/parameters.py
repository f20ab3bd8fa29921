"""The scenario's main values as controls, and the scenario that the controls stand for."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from epiplan.app.fields import Field
from epiplan.app.forms import FieldError
from epiplan.errors import InputError
from epiplan.scenario import Scenario
from epiplan.scenario.write import assumptions


def _reproduction(key: str, label: str, most: float) -> Field:
    return Field(f"reproduction.{key}", label, unit="infections per case", slider=(0, most, 0.01))


def _percent(name: str, label: str, unit: str, most: float = 100, step: float = 1) -> Field:
    return Field(name, label, unit=f"% {unit}", power=2, bounds=(0, 100), slider=(0, most, step))


def _day(name: str, label: str) -> Field:
    return Field(name, label, unit="day", kind="day", slider=(0, 0, 1))


def _per(name: str, label: str, power: int, slider: tuple[float, float, float]) -> Field:
    return Field(name, label, unit=f"per {10**power:,} people", power=power, bounds=(0, 10**power), slider=slider)


_SECTIONS = {
    "Main assumptions": (
        _reproduction("initial", "R at first", 6),
        _reproduction("lockdown", "R in lockdown", 2),
        _reproduction("open", "R after reopening", 4),
        _percent("economy.lockdown_employment", "Still working in lockdown", "of workers"),
        Field("economy.value_of_life", "Value of a life", unit="years of GDP per head", slider=(0, 300, 1)),
        _day("vaccine.day", "Vaccine arrives"),
        _percent("vaccine.hazard_per_day", "Chance of a vaccine", "a day", 2, 0.01),
        _day("vaccine.earliest_day", "Earliest vaccine"),
        _percent("vaccine.rollout_per_day", "Vaccinated each day", "of people", 2, 0.01),
        _percent("vaccine.efficacy", "Protected by the vaccine", "of the vaccinated"),
    ),
    "Disease": (
        Field("transmission.latent_days", "Time until infectious", unit="days", slider=(0, 14, 0.5)),
        Field("transmission.infectious_days", "Time infectious", unit="days", slider=(1, 28, 0.5)),
        _per("transmission.seed_share", "Infected on day 0", 6, (0, 2000, 10)),
        _percent("clinical.fatality_share", "Infected who die", "of the infected", 5, 0.05),
    ),
    "Hospitals": (
        _per("clinical.icu_capacity", "Intensive care (ICU) beds", 5, (1, 100, 1)),
        Field("clinical.icu_beds", "Intensive care (ICU) beds", unit="beds"),
        _percent("clinical.infected_capacity", "Care breaks down above", "of people infectious", 10, 0.1),
        _percent("clinical.hospital_share", "Go to hospital", "of the ill", 50, 0.1),
        _percent("clinical.icu_share", "Need intensive care", "of those in hospital"),
        _percent("clinical.icu_death_share", "Die in intensive care", "of its patients"),
    ),
    "Population and time": (
        Field("population", "Population", unit="people", kind="whole"),
        Field("horizon_days", "Horizon", unit="days over which losses count", kind="whole"),
        _percent("economy.discount_rate", "Discount rate", "a year", 15, 0.5),
    ),
}


def parameter_fields(scenario: Scenario) -> list[Field]:
    """A control for each main value that this scenario has, and that has an effect in it."""
    in_force = {each.key: each.value for each in assumptions(scenario)}
    if not scenario.reproduction.learning_days:
        del in_force["reproduction.initial"]
    fields = []
    for section, members in _SECTIONS.items():
        for field in (each for member in members for each in _by_group(member, scenario, in_force)):
            if field.name in in_force:
                fields.append(replace(field, value=in_force[field.name], section=section))
    dated: dict[str, Any] = {"start_date": scenario.start_date, "slider": (0, scenario.horizon_days, 1)}
    return [replace(field, **dated) if field.kind == "day" else field for field in fields]


def _by_group(field: Field, scenario: Scenario, in_force: Mapping[str, Any]) -> Iterator[Field]:
    """The general control, unless every group has a value of its own; then the groups' own."""
    keys = {group: f"groups.{group}.{field.name.rpartition('.')[2]}" for group in scenario.groups}
    own = {group: key for group, key in keys.items() if key in in_force}
    if not own or len(own) < len(keys):
        yield replace(field, label=f"{field.label}: other groups") if own else field
    for group, key in own.items():
        yield replace(field, name=key, label=f"{field.label}: {group}")


def adjusted(scenario: Scenario, fields: list[Field], values: Mapping[str, Any]) -> Scenario:
    """The scenario with those values that differ from its own."""
    changes = {field.name: values[field.name] for field in fields if values[field.name] != field.value}
    if not changes:
        return scenario
    name = scenario.name.removesuffix(", adjusted") + ", adjusted"
    # A fit's thousands of draws are not checked again at every step of a slider.
    bare = scenario.model_copy(update={"draws": None})
    try:
        return bare.with_values(changes | {"name": name}).model_copy(update={"draws": scenario.draws})
    except InputError as error:
        raise FieldError(_beside_fields(str(error), fields, list(changes))) from None


def _beside_fields(problem: str, fields: list[Field], changed: list[str]) -> dict[str, str]:
    """Each line of the library's message, in the controls' words, at the changed controls that it names."""
    messages: dict[str, str] = {}
    for line in problem.splitlines():
        named = [name for name in changed if name in line]
        named = named or [name for name in changed if name.rpartition(".")[2] in line] or changed
        line = re.sub(r"^\S+ = [^:]*: it |^[a-z]+: ", lambda found: "It " * found[0].endswith("it "), line)
        for field in fields:
            key, last = re.escape(field.name), re.escape(field.name.rpartition(".")[2])
            label = f"“{field.label}”".replace("\\", r"\\")
            line = re.sub(rf"\b({key}|{last})(?= = )", label, line)
        messages |= dict.fromkeys(named, line)
    return messages
