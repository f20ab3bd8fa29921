"""A scenario's latent and infectious periods, as the closed forms take them."""

from epiplan.errors import InputError
from epiplan.notices import Command, Notice
from epiplan.scenario import Scenario
from epiplan.theory.stages import Stages


def stages_of(scenario: Scenario) -> Stages:
    if scenario.model:
        rule = f"'{scenario.name}' has a model of its own, and this estimate needs latent and infectious periods. "
        raise InputError(Notice(rule, "Use a base without [model], or use ", Command("fit"), "."))
    periods = {"latent_days", "latent_stages", "infectious_days", "infectious_stages"}
    return Stages(**scenario.transmission.model_dump(include=periods))
