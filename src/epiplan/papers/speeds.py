"""The unchecked epidemics that "Caveats for Economists" and "Epidemiological Dynamics" both describe."""

from collections.abc import Iterable, Mapping

import epiplan
from epiplan.papers.checks import UNKNOWN, Cause, Sheet
from epiplan.papers.exhibits import Exhibit, over_time

# The days of a resolving stage after the infectious one, where the papers give one for the model.
_RESOLVING_DAYS = {"SEIR": 5, "SEIR-2": 5, "SIR-7": 11}
_QUANTITIES = {"peak_day": "day of the peak", "icu_full_day": "day on which ICUs fill"}


def models(names: Iterable[str]) -> dict[str, epiplan.Scenario]:
    """SIRD transmits as SIR-7 does, and the papers give every model the same clinical block."""
    one_stage = {"transmission.latent_stages": 1, "transmission.infectious_stages": 1}
    known = {
        "SEIR": ("us-2020", one_stage),
        "SEIR-2": ("us-2020", {}),
        "SIR-18": ("us-2020-sir18", {}),
        "SIR-7": ("us-2020-sir7", {}),
    }
    return {name: epiplan.load_scenario(*known[name]) for name in names}


def check_day(sheet: Sheet, name: str, key: str, printed: str) -> None:
    scenario, causes = models([name])[name], []
    if resolving := _RESOLVING_DAYS.get(name):
        disease = scenario.transmission
        days = disease.latent_days + disease.infectious_days
        smaller = scenario.with_values({"transmission.seed_share": disease.seed_share * days / (days + resolving)})
        condition = (
            f"the seed is spread over a resolving stage of {resolving} days too, as Looking for the Exit spreads "
            "its own; this paper does not say that it is"
        )
        causes.append(Cause(condition, getattr(epiplan.compare(smaller).rows[0], key)))
    computed = getattr(epiplan.compare(scenario).rows[0], key)
    otherwise = f"{UNKNOWN} Every printed day is a few later than the stated seed gives, as if it were smaller."
    sheet.check(f"{name}: {_QUANTITIES[key]}", printed, computed, *causes, otherwise=otherwise)


def check_peak_load(sheet: Sheet, name: str, printed: str) -> None:
    serial = epiplan.simulate("us-2020-cyclic").peak_icu_ratio
    otherwise = f"{UNKNOWN} The serial clinical track of Looking for the Exit gives {serial:.1f} for SEIR-2."
    computed = epiplan.simulate(models([name])[name]).peak_icu_ratio
    sheet.check(f"{name}: peak ICU load, times capacity", printed, computed, otherwise=otherwise)


def dynamics_exhibit(name: str, title: str, scenarios: Mapping[str, epiplan.Scenario], fast: str) -> Exhibit:
    outcomes = {model: epiplan.simulate(scenario) for model, scenario in scenarios.items()}
    seeded = epiplan.simulate(scenarios["SIR-18"].with_values({"transmission.seed_share": 0.01}))
    panels = [
        over_time("infected", outcomes, 300),
        over_time("icu_ratio", outcomes, 300),
        over_time("infected", {fast: outcomes[fast], "SIR-18, seed of 1%": seeded}, 300, "Infected, %, by seed"),
    ]
    return Exhibit(name, title, panels)
