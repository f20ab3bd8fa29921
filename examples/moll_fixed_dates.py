"""Three lockdowns with fixed dates, from "Lockdowns in SIR Models". Writes moll-fixed-dates.html."""

from pathlib import Path

import epiplan
from epiplan import theory

scenario = epiplan.load_scenario(Path(__file__).with_name("moll.toml"))
LOCK = 30


def lockdown(tightness, days):
    return epiplan.Intensity([0] * LOCK + [tightness] * days)


# Most lives are saved by the tightness that lets the epidemic burn out just at herd immunity.
at_lock = epiplan.simulate(scenario).to_frame().loc[LOCK]
moderate = theory.no_overshoot_tightness(
    scenario.reproduction.initial, susceptible=at_lock["susceptible"], infected=at_lock["infected"]
)
comparison = epiplan.compare(
    scenario,
    {
        "No lockdown": None,
        "Short and tight": lockdown(0.8, days=30),  # leaves most people susceptible, so a second wave follows
        "Loose": lockdown(0.3, days=90),  # one wave, with less overshoot
        "Long and moderate": lockdown(moderate, days=270),
    },
)
table = comparison.to_frame()[["policy", "peak_infected", "final_susceptible", "deaths_per_million"]]
print(table.round(3).to_string(index=False))
epiplan.write_report(comparison, "moll-fixed-dates.html")
