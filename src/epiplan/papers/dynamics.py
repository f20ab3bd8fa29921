"""Epidemiological Dynamics in the Economic Analysis of Pandemics."""

import math

import epiplan
from epiplan.papers.checks import Sheet
from epiplan.papers.exhibits import Exhibit, over_time
from epiplan.papers.new_york import check_new_york
from epiplan.papers.plans import check_best_plan
from epiplan.papers.speeds import check_day, check_peak_load, dynamics_exhibit, models

# Growth in % a day, doubling time, the day on which ICUs fill, and their peak load.
_SECTION_5 = {"SIR-18": ("8", "8.3", "82", "7"), "SIR-7": ("21", "3.2", "37", "14")}
_PLANS = {"SIR-7": epiplan.Lockdown(30, 91), "SIR-18": epiplan.Lockdown(0, 14)}


def dynamics(new_york: epiplan.DeathSeries | None) -> Sheet:
    sheet, scenarios = Sheet("Epidemiological Dynamics", "4.2.2"), models(_SECTION_5)
    explained = {name: epiplan.explain(scenario) for name, scenario in scenarios.items()}
    sheet.check("Days from infection to death", "19.5", explained["SIR-7"].days_to_death)
    sheet.check("Infection fatality rate, %", "0.8", explained["SIR-7"].infection_fatality_rate * 100)
    sheet.section = "5"
    for name, (growth, doubling, day, load) in _SECTION_5.items():
        sheet.check(f"{name}: growth, % a day", growth, explained[name].growth_rate * 100)
        sheet.check(f"{name}: days to double", doubling, explained[name].doubling_days)
        check_day(sheet, name, "icu_full_day", day)
        check_peak_load(sheet, name, load)
    sheet.exhibits += [
        Exhibit("dynamics-1", "Figure 1: the SIR-7 model", explained["SIR-7"]),
        dynamics_exhibit("dynamics-2", "Figure 2: disease dynamics", scenarios, "SIR-7"),
    ]
    check_new_york(sheet, new_york)
    sheet.section = "7.1.2"
    for printed, pace in (("19.2", 0.027), ("7.9", 0.065)):
        most, days, least = (math.log(2.5 / 1.5) / (pace + error) for error in (-0.0005, 0, 0.0005))
        rounded = f"The pace is printed to three decimals, which allows from {least:.1f} to {most:.1f} days."
        sheet.check(f"Days for R to fall from 2.5 to 1.5, at {pace} a day", printed, days, otherwise=rounded)
    _planner(sheet, scenarios["SIR-7"])
    return sheet


def _planner(sheet: Sheet, actual: epiplan.Scenario) -> None:
    sheet.section = "7.3"
    assumed = {"SIR-7": actual, "SIR-18": actual.with_values({"transmission.infectious_days": 18})}
    right, wrong = (epiplan.simulate(actual, policy) for policy in _PLANS.values())
    name = "SIR-18's plan lived under SIR-7"
    sheet.check(f"{name}: deaths per million", "7251", wrong.deaths_per_million)
    sheet.check(f"{name}: deaths, millions", "2.4", wrong.deaths / 1e6)
    sheet.check(f"{name}: peak ICU load, times capacity", "4", wrong.peak_icu_ratio)
    sheet.check(f"{name}: deaths over SIR-7's plan's, %", "7e1", (wrong.deaths / right.deaths - 1) * 100)
    sheet.check(f"{name}: loss over SIR-7's plan's, %", "5e1", (wrong.loss / right.loss - 1) * 100)
    sheet.check("2,074 deaths per million, as % of SIR-7's plan's", "48", 2074 / right.deaths_per_million * 100)
    planned = {model: epiplan.simulate(scenario, _PLANS[model]) for model, scenario in assumed.items()}
    for model, scenario in assumed.items():
        check_best_plan(sheet, model, planned[model], epiplan.plan(scenario).best)
    outcomes = {"SIR-7's plan": right, "SIR-18's plan, as lived": wrong, "SIR-18's plan, as planned": planned["SIR-18"]}
    panels = [over_time(key, outcomes, 540) for key in ("infectious", "icu_ratio", "cumulative_deaths")]
    caption = "At the printed dates. The lockdown of SIR-7's plan is shaded."
    sheet.exhibits.append(Exhibit("dynamics-4", "Figure 4: planning with the wrong model", panels, caption))
