"""A scenario's latent and infectious periods, as the closed forms take them."""

from epiplan.errors import InputError
from epiplan.scenario import Scenario
from epiplan.theory.stages import Stages


def stages_of(scenario: Scenario) -> Stages:
    if scenario.model:
        raise InputError(
            f"'{scenario.name}' has a model of its own, and this estimate needs latent and infectious "
            "periods. Use a base without [model], or use fit."
        )
    periods = {"latent_days", "latent_stages", "infectious_days", "infectious_stages"}
    return Stages(**scenario.transmission.model_dump(include=periods))
