"""A model of the user's own, declared as compartments and flows."""

import math
from typing import Any, Self

from pydantic import ValidationError, model_validator

from epiplan.errors import suggest
from epiplan.scenario.fields import Amount, Days, Section, Share, about, as_input_error

MAX_COMPARTMENTS = 200


class _Declaration(Section):
    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise as_input_error(error, type(self)) from None


class Stage(_Declaration):
    """People stay in `source` for `days` on average, then move on in the shares of `to`."""

    source: str
    days: Days
    to: dict[str, Share]
    overflow_death_share: Share = about("In an ICU stage, the further share who die with no bed", 0.0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if abs((total := math.fsum(self.to.values())) - 1) > 1e-9:
            raise ValueError(
                f"the shares that leave '{self.source}' add up to {total:.9g}, so the model "
                f"{'leaks' if total < 1 else 'invents'} people. Make them add up to 1."
            )
        if self.source in self.to:
            raise ValueError(f"'{self.source}' flows into itself. Lengthen its days instead.")
        return self


class Infection(_Declaration):
    """People in `source` move to `target` on contact with those in `by`, weighted by infectiousness."""

    source: str
    target: str
    by: dict[str, Amount]


class Model(_Declaration):
    """Compartments and flows that stand in for a scenario's transmission and clinical blocks.

    Whoever is not placed by `start` begins in the first compartment. The weights of the infections are scaled
    together, so that the next-generation matrix gives the scenario's R.

    >>> sir = Model(
    ...     compartments=("S", "I", "R", "D"),
    ...     start={"I": 1e-4},
    ...     infections=[Infection(source="S", target="I", by={"I": 1})],
    ...     stages=[Stage(source="I", days=7, to={"R": 0.99, "D": 0.01})],
    ...     dead="D",
    ... )
    >>> import epiplan
    >>> round(epiplan.simulate(epiplan.load_scenario("us-2020").with_model(sir)).final_susceptible, 2)
    0.11
    """

    compartments: tuple[str, ...]
    start: dict[str, Share]
    infections: tuple[Infection, ...]
    stages: tuple[Stage, ...]
    dead: str
    icu: tuple[str, ...] = about("Compartments that need an ICU bed", ())
    absent: dict[str, Share] = about("Share off work, by compartment; the dead always are", {})

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        known = self.compartments
        if not 0 < len(set(known)) == len(known) <= MAX_COMPARTMENTS:
            raise ValueError(f"compartments must be from 1 to {MAX_COMPARTMENTS} names, each given once.")
        used = [self.dead, *self.start, *self.icu, *self.absent]
        used += [name for stage in self.stages for name in (stage.source, *stage.to)]
        used += [name for flow in self.infections for name in (flow.source, flow.target, *flow.by)]
        for name in used:
            if name not in known:
                raise ValueError(f"'{name}' is not one of the model's compartments. {suggest(name, known)}")
        return self

    @model_validator(mode="after")
    def _check_flows(self) -> Self:
        if not self.infections:
            raise ValueError("the model has no infection. Add one.")
        if self.dead in [stage.source for stage in self.stages] + [flow.source for flow in self.infections]:
            raise ValueError(f"people leave '{self.dead}', the compartment of the dead. Remove that flow.")
        if self.dead in [flow.target for flow in self.infections]:
            raise ValueError(f"an infection leads straight to '{self.dead}'. Put a stage between them.")
        for stage in self.stages:
            if not stage.overflow_death_share:
                continue
            if stage.source not in self.icu or self.dead not in stage.to or len(stage.to) != 2:
                raise ValueError(
                    f"'{stage.source}' has an overflow_death_share, so it must be listed in icu and lead to "
                    f"'{self.dead}' and one other compartment."
                )
            if stage.to[self.dead] + stage.overflow_death_share > 1 + 1e-12:
                raise ValueError(f"the death shares of '{stage.source}' add up to more than 1. Lower one.")
        return self
