"""The optional section for households who weigh their own risk of infection."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from epiplan.notices import Command, Notice
from epiplan.scenario.fields import Section, Share, about, between

Expectations = Literal["foresight", "static", "none"]

HOUSEHOLDS_IGNORED = Notice(
    "[households] is ignored here: nobody consumes or works less for fear of infection, and time is continuous. "
    "For what people would do by themselves, use ",
    Command("equilibrium"),
    ".",
    kind="households_ignored",
)


class Households(Section):
    expectations: Expectations = about(
        "People know the whole path (foresight), think that today's risk will last (static) or ignore it (none)",
        "foresight",
    )
    consumption_share: Share = about("Share of infections that come from consuming, in normal times", 1 / 6)
    work_share: Share = about("Share of infections that come from working, in normal times", 1 / 6)
    labour_elasticity: Annotated[float, between(0.1, 4)] = about("Frisch elasticity of hours to the wage", 1.0)
    sick_pay: Share = about("Least share of the normal wage that the ill are paid", 0.8)
    step_days: Annotated[float, between(1 / 16, 28)] = about("Days for which a household's choice holds", 1.0)
    time: Literal["continuous", "discrete"] = about(
        "The epidemic runs on within a step (continuous), or moves once a step (discrete)", "continuous"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (total := self.consumption_share + self.work_share) > 1 + 1e-12:
            raise ValueError(f"consumption_share and work_share add up to {total:.4g}, which is over 1. Lower one.")
        per_day = 1 / self.step_days
        if not (self.step_days.is_integer() or abs(per_day - round(per_day)) < 1e-9):
            raise ValueError(
                f"step_days = {self.step_days:g} does not fit the days. Give whole days, or 0.5, 0.25 and the like."
            )
        return self
