"""Other models to set a scenario against."""

from collections.abc import Mapping
from typing import Any

from epiplan.app.sidebar import Entry
from epiplan.errors import InputError
from epiplan.scenario import Scenario, load_scenario

_DISEASES = {
    "us-2020-sir18": "SIR, infectious for 18 days",
    "us-2020-sir7": "SIR, infectious for 7 days",
    "us-2020": "SEIR, latent for 3 days and infectious for 4",
}
_PERIODS = ("latent_days", "latent_stages", "infectious_days", "infectious_stages")
_FACTORS = {"higher": 1.2, "lower": 0.8}


def _variants(scenario: Scenario) -> dict[str, tuple[str, dict[str, Any]]]:
    """Changes of one thing only, with their words. The regret is then that thing's alone."""
    variants = {}
    if not (scenario.state or scenario.model):  # those name compartments, which another disease would not have
        for preset, words in _DISEASES.items():
            other = load_scenario(preset).transmission
            if any(getattr(other, key) != getattr(scenario.transmission, key) for key in _PERIODS):
                variants[f"as-{preset}"] = (words, {f"transmission.{key}": getattr(other, key) for key in _PERIODS})
    for word, factor in _FACTORS.items():
        rates = {key: getattr(scenario.reproduction, key) for key in ("initial", "lockdown", "open")}
        values = {f"reproduction.{key}": round(rate * factor, 12) for key, rate in rates.items()}
        variants[word] = (f"every R {abs(factor - 1):.0%} {word}", values)
    return variants


def rival_labels(chosen: Entry, entries: Mapping[str, Entry]) -> dict[str, dict[str, str]]:
    return {
        "Your scenario, with one change": {
            key: f"Yours, but {words}" for key, (words, _) in _variants(chosen.scenario).items()
        },
        "Another scenario, as it stands": {key: entry.label for key, entry in entries.items()},
    }


def rival(key: str, scenario: Scenario, entries: Mapping[str, Entry]) -> Scenario:
    if key in entries:
        other = entries[key].scenario
    elif key in (variants := _variants(scenario)):
        words, values = variants[key]
        # A fit's draws would overrule the change.
        other = scenario.model_copy(update={"draws": None}).with_values(values | {"name": f"the same, but {words}"})
    else:
        other = scenario
    if other == scenario:
        raise InputError("The other model is the same as your scenario. Choose a different one.")
    return other
