"""The optional sections: behaviour, dated changes, groups and posterior draws."""

from typing import Annotated, Self

from pydantic import model_validator

from epiplan.scenario.fields import Amount, Day, Section, Share, about, between

MAX_DRAWS = 10_000


class Behaviour(Section):
    strength: Annotated[float, between(0, 1000)] = about(
        "s in contacts of 1 / (1 + s·d), where d is daily deaths per million", 0.0
    )
    work_response: Share = about("Share of that cut in contacts that also cuts work", 0.0)


class Change(Section):
    day: Day = about("Day from which the new values hold")
    ramp_days: Day = about("Days over which they are reached in even steps, starting then", 0)
    reproduction_factor: Annotated[float, between(0, 10)] | None = about("Factor on every R", None)
    icu_capacity: Annotated[float, between(1e-12, 1)] | None = about("New ICU capacity, as a share", None)
    icu_beds: Annotated[float, between(1e-3, 1e12)] | None = about("New number of ICU beds", None)
    icu_death_share: Share | None = about("New share of ICU patients who die", None)
    overflow_death_share: Share | None = about("New further share who die with no ICU bed", None)
    fatality_share: Share | None = about("New share of the infected who die, on the direct track", None)

    @property
    def _values(self) -> dict[str, float]:
        return self.model_dump(exclude={"day", "ramp_days"}, exclude_none=True)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self._values:
            raise ValueError(f"the change on day {self.day} changes nothing. Give it a value or remove it.")
        if self.icu_capacity and self.icu_beds:
            raise ValueError("give only one of icu_capacity and icu_beds.")
        return self


class Group(Section):
    population_share: Annotated[float, between(1e-9, 1)] = about("The group's share of the population")
    output_share: Share | None = about("Its share of output; by default its share of the population", None)
    value_of_life: Annotated[float, between(0, 1e6)] | None = about("Its own value of a life", None)
    asymptomatic_share: Share | None = about("Its own share with no symptoms", None)
    hospital_share: Share | None = about("Its own share who go to hospital", None)
    icu_share: Share | None = about("Its own share of those who need ICU", None)
    icu_death_share: Share | None = about("Its own share of ICU patients who die", None)
    overflow_death_share: Share | None = about("Its own further share who die with no ICU bed", None)
    fatality_share: Share | None = about("Its own share who die, on the direct track", None)


class Mixing(Section):
    matrix: tuple[tuple[Amount, ...], ...] | None = about(
        "Daily contacts that one person of the row's group has with the column's group; by default "
        "in proportion to the groups' sizes",
        None,
    )


class Draws(Section):
    keys: tuple[str, ...] = about("The scenario keys that the draws set")
    values: tuple[tuple[Annotated[float, between(-1e12, 1e12)], ...], ...] = about("One row for each draw")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 < len(self.values) <= MAX_DRAWS:
            raise ValueError(f"there are {len(self.values):,} draws. Give from 1 to {MAX_DRAWS:,}.")
        if any(len(row) != len(self.keys) for row in self.values):
            raise ValueError(f"each row of values needs {len(self.keys)} numbers, one for each key.")
        return self
