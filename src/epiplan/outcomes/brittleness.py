"""How a plan fares, unchanged, when the world is a little different."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epiplan.model import FlowSystem, flow_system
from epiplan.outcomes.outcome import Outcome, outcome_of
from epiplan.policy import Trigger
from epiplan.scenario import Scenario

VACCINE_DELAY_DAYS, START_DELAY_DAYS, HIGHER_R = 90, 7, 1.1
SHOCKS = {
    "vaccine_late": f"Vaccine {VACCINE_DELAY_DAYS} days late",
    "start_late": "Start a week late",
    "reproduction_higher": f"R {HIGHER_R - 1:.0%} higher",
}
_BRITTLE_LOSS = 1.5  # times the planned loss


@dataclass(frozen=True)
class Shock:
    """A plan's loss and deaths under one of `SHOCKS`."""

    loss: float
    deaths_per_million: float


def _shifted(section: Any, **changes: Any) -> Any:
    """A copy that skips the limits on input, which a shock may step over."""
    return section.model_copy(update=changes)


def _with_late_vaccine(scenario: Scenario) -> Scenario:
    vaccine, delay = scenario.vaccine, VACCINE_DELAY_DAYS
    if vaccine.days:
        vaccine = _shifted(vaccine, days=tuple(day + delay for day in vaccine.days))
    elif vaccine.day is None:
        vaccine = _shifted(vaccine, earliest_day=(vaccine.earliest_day or 0) + delay)
    else:
        vaccine = _shifted(vaccine, day=vaccine.day + delay)
    return _shifted(scenario, vaccine=vaccine, horizon_days=scenario.horizon_days + delay)


def _with_higher_r(scenario: Scenario) -> Scenario:
    higher = {key: getattr(scenario.reproduction, key) * HIGHER_R for key in ("initial", "lockdown", "open")}
    return _shifted(scenario, reproduction=_shifted(scenario.reproduction, **higher))


class Stress:
    def __init__(self, system: FlowSystem) -> None:
        self.system = system
        self.vaccine_late = flow_system(_with_late_vaccine(system.scenario))
        self.higher_r = flow_system(_with_higher_r(system.scenario))

    def __call__(self, planned: Outcome) -> dict[str, Shock]:
        policy = planned.policy
        outcomes = (
            outcome_of(self.vaccine_late, policy),
            self._started_late(planned),
            outcome_of(self.higher_r, policy),
        )
        return {name: Shock(each.loss, each.deaths_per_million) for name, each in zip(SHOCKS, outcomes, strict=True)}

    def _started_late(self, planned: Outcome) -> Outcome:
        """Each group's first week is lost and the other dates stay. A trigger waits, then acts as before."""
        calendar = planned._calendar
        if not calendar.any():
            return planned
        starts = (calendar > 0).argmax(axis=0) + START_DELAY_DAYS
        if isinstance(planned.policy, Trigger):
            return outcome_of(self.system, replace(planned.policy, earliest_start=starts[0]))
        return outcome_of(self.system, planned.policy, calendar * (np.arange(len(calendar))[:, None] >= starts))


def brittleness_warning(planned: Outcome, shocks: dict[str, Shock]) -> tuple[str, ...]:
    name, worst = max(shocks.items(), key=lambda item: item[1].loss)
    if worst.loss <= _BRITTLE_LOSS * planned.loss or not planned.locked_days:
        return ()
    return (
        f"This plan is brittle. {SHOCKS[name]}: the loss rises from {planned.loss:.3g} to {worst.loss:.3g}, and deaths "
        f"per million from {planned.deaths_per_million:,.0f} to {worst.deaths_per_million:,.0f}. Weigh the "
        "alternatives, or plan with `robust`.",
    )
