"""Caveats for Economists: Epidemiology-Based Modelling of COVID 19 and Model Misspecifications."""

import numpy as np

import epiplan
from epiplan.papers.checks import UNKNOWN, Cause, Sheet, cut_off
from epiplan.papers.exhibits import Exhibit, over_time
from epiplan.papers.plans import check_best_plan
from epiplan.papers.speeds import check_day, check_peak_load, dynamics_exhibit, models

# β, growth rate, doubling time, S at the peak, and the peak.
_FIGURE_2 = {
    "SEIR": ("0.625", "0.17", "4.16", "0.4", "0.23"),
    "SEIR-2": ("0.625", "0.18", "3.91", "0.39", "0.27"),
    "SIR-18": ("0.139", "0.08", "8.32", "0.4", "0.23"),
    "SIR-7": ("0.357", "0.21", "3.23", "0.4", "0.23"),
}
_PLAN = epiplan.Lockdown(75, 147)
_PLANNED, _REALIZED = "Planned (SIR-18)", "Realized (SEIR-2)"
_SECTION_6_3 = {
    "loss": ("0.42", "1.18"),
    "output loss": ("0.06", "0.08"),
    "life loss": ("0.36", "1.1"),
    "deaths, %": ("0.43", "1.29"),
    "deaths per million": (None, "12962"),
    "deaths, millions": ("1.43", "4.28"),
    "overflow deaths per million": ("75", "5859"),
    "peak ICU load per 10,000": ("2.4", "24"),
    "susceptible at the vaccine": ("0.48", "0.11"),
    "day on which the infected fall below 0.5%": ("454", "81"),
}


def caveats() -> Sheet:
    sheet, scenarios = Sheet("Caveats"), models(_FIGURE_2)
    explained = {name: epiplan.explain(scenario) for name, scenario in scenarios.items()}
    sheet.exhibits += [
        Exhibit("caveats-1", "Figure 1: the model", explained["SEIR-2"]),
        dynamics_exhibit("caveats-3", "Figure 3: disease dynamics", scenarios, "SEIR-2"),
    ]
    sheet.section = "4.4"
    sheet.check("Infection fatality rate, %", "0.8", explained["SEIR-2"].infection_fatality_rate * 100)
    sheet.check("ICU beds per 10,000", "1.8", 58_094 / scenarios["SEIR-2"].population * 1e4)
    _figure_2(sheet, explained)
    _speed(sheet, explained)
    _planner(sheet, scenarios["SIR-18"], scenarios["SEIR-2"])
    return sheet


def _figure_2(sheet: Sheet, explained: dict[str, epiplan.Explanation]) -> None:
    sheet.section = "Figure 2"
    for name, printed in _FIGURE_2.items():
        model = explained[name]
        path = epiplan.simulate(model.scenario).to_frame()
        computed = {
            "transmission rate": model.reproduction / model.scenario.transmission.infectious_days,
            "growth rate": model.growth_rate,
            "days to double": model.doubling_days,
            "susceptible at the peak": float(np.interp(model.peak_day or 0, path["day"], path["susceptible"])),
            "infected at the peak": model.peak_infected,
        }
        for (quantity, value), figure in zip(computed.items(), printed, strict=True):
            sheet.check(f"{name}: {quantity}", figure, value)


def _speed(sheet: Sheet, explained: dict[str, epiplan.Explanation]) -> None:
    sheet.section = "6.1"
    for name, printed in {"SIR-18": "120", "SEIR": "59", "SEIR-2": "56", "SIR-7": "49"}.items():
        check_day(sheet, name, "peak_day", printed)
    for name, day, load in (("SIR-18", "82", "7"), ("SEIR-2", "41", "14")):
        check_day(sheet, name, "icu_full_day", day)
        check_peak_load(sheet, name, load)
    slow, fast = (100 * (explained[name].peak_infected or 0) for name in ("SIR-18", "SEIR-2"))
    millions = explained["SEIR-2"].scenario.population / 1e6
    sheet.check("SIR-18: infected at the peak, %", "24", slow, otherwise=f"{UNKNOWN} Its own Figure 2 has 23%.")
    sheet.check("SEIR-2: infected at the peak, %", "27", fast)
    sheet.check("SEIR-2's peak over the others', points", "3.5", fast - slow)
    rounded = Cause("the printed 3.5% is taken of 330 million people", 0.035 * 330)
    sheet.check("SEIR-2's peak over the others', millions", "11.6", (fast - slow) / 100 * millions, rounded)
    sheet.check("A seed of 1%, in millions", "3.3", 0.01 * millions)


def _figures(outcome: epiplan.Outcome) -> dict[str, float]:
    path = outcome.to_frame()
    return {
        "loss": outcome.loss,
        "output loss": outcome.output_loss,
        "life loss": outcome.life_loss,
        "deaths, %": outcome.deaths_per_million / 1e4,
        "deaths per million": outcome.deaths_per_million,
        "deaths, millions": outcome.deaths / 1e6,
        "overflow deaths per million": outcome.overflow_deaths_per_million,
        "peak ICU load per 10,000": path["X"].max() * 1e4,
        "susceptible at the vaccine": outcome.final_susceptible,
        "day on which the infected fall below 0.5%": path["day"][path["infected"] >= 0.005].max(),
    }


def _planner(sheet: Sheet, assumed: epiplan.Scenario, actual: epiplan.Scenario) -> None:
    sheet.section = "6.3"
    sheet.check("Value of a life, in years of GDP per head", "85.7", 14 * 400_000 / 65_351)
    sheet.check("Susceptible at herd immunity, R = 1.5", "0.67", epiplan.theory.herd_immunity_susceptible(1.5))
    variants = {
        "the ill outside hospital keep working; this paper gives no value, and Looking for the Exit has them work": {
            "economy.sick_absence": 0
        },
        "the population is 330 million": {"population": 330_000_000},
    }
    outcomes = {}
    for column, (name, scenario) in enumerate({_PLANNED: assumed, _REALIZED: actual}.items()):
        outcomes[name] = epiplan.simulate(scenario, _PLAN)
        others = {why: _figures(epiplan.simulate(scenario.with_values(new), _PLAN)) for why, new in variants.items()}
        for quantity, value in _figures(outcomes[name]).items():
            if printed := _SECTION_6_3[quantity][column]:
                causes = [Cause(why, figures[quantity]) for why, figures in others.items()]
                if quantity == "deaths, %":
                    causes = [cut_off(printed, value)]
                sheet.check(f"{name}: {quantity}", printed, value, *causes)
    overshoot = epiplan.theory.herd_immunity_susceptible(1.5) - outcomes[_PLANNED].final_susceptible
    sheet.check(f"{_PLANNED}: overshoot, points", "18", overshoot * 100, cut_off("18", overshoot * 100))
    check_best_plan(sheet, "SIR-18", outcomes[_PLANNED], epiplan.plan(assumed).best, _SECTION_6_3["loss"][0])
    panels = [over_time(key, outcomes, 540) for key in ("infectious", "icu_ratio", "cumulative_deaths")]
    sheet.exhibits.append(Exhibit("caveats-4", "Figure 4: the planner's error", panels, "At the printed dates."))
