"""Four lockdowns that react to the epidemic, from "Lockdowns in SIR Models". Writes moll-reacting.html."""

import math
from pathlib import Path

import numpy as np

import epiplan

scenario = epiplan.load_scenario(Path(__file__).with_name("moll-step.toml"))
R, DAYS = scenario.reproduction.initial, scenario.transmission.infectious_days
CEILING = scenario.clinical.infected_capacity * 1e6  # per million, as prevalence is


def roll_over(seen):
    """Let infections rise to just under the ceiling. Holding them there takes an effective R of 1."""
    effective = 1 + DAYS * math.log(0.95 * CEILING / seen.prevalence)
    return np.clip(1 - effective / (R * seen.susceptible), 0, 1)


def full_stop(seen):
    """Allow only the infections that herd immunity still needs, and open once almost nobody is infected."""
    if seen.prevalence < 1:
        return 0
    infections_if_open = R / DAYS * seen.susceptible * seen.prevalence / 1e6
    return np.clip(1 - (seen.susceptible - 1 / R) / infections_if_open, 0, 1)


comparison = epiplan.compare(
    scenario,
    {
        "No lockdown": None,
        "Intermittent": epiplan.Trigger("prevalence", lock_above=100_000, open_below=20_000, min_days=1),
        # Infections can grow by a quarter between two daily decisions, so this one locks early.
        "Intermittent, under the ceiling": epiplan.Trigger("prevalence", 0.8 * CEILING, 10_000, min_days=1),
        "Effective R held at 1": epiplan.Feedback(roll_over),
        "Full stop at herd immunity": epiplan.Feedback(full_stop),
    },
)
table = comparison.to_frame()[["policy", "peak_infected", "final_susceptible", "deaths_per_million"]]
print(table.round(3).to_string(index=False))
epiplan.write_report(comparison, "moll-reacting.html")
