"""Closed forms of epidemic models, on plain numbers. Time is in days; stocks are shares of the population."""

from epiplan.theory.cycles import CycleTable, cycle_reproduction, cycle_table
from epiplan.theory.growth import doubling_days, generation_moments, growth_rate, reproduction_from_growth
from epiplan.theory.logistic import Logistic, LogisticPath
from epiplan.theory.renewal import RenewalPath, simulate_renewal
from epiplan.theory.sir import (
    PhasePath,
    final_size,
    final_susceptible,
    herd_immunity_days,
    herd_immunity_susceptible,
    lockdown_reproduction,
    no_overshoot_tightness,
    overshoot,
    peak_infected,
    phase_path,
    transition_matrix,
)
from epiplan.theory.stages import Stages
from epiplan.theory.tractable import CanonicalSIR, ModifiedSIR, SIRPath, infected_from_deaths

__all__ = [
    "CanonicalSIR",
    "CycleTable",
    "Logistic",
    "LogisticPath",
    "ModifiedSIR",
    "PhasePath",
    "RenewalPath",
    "SIRPath",
    "Stages",
    "cycle_reproduction",
    "cycle_table",
    "doubling_days",
    "final_size",
    "final_susceptible",
    "generation_moments",
    "growth_rate",
    "herd_immunity_days",
    "herd_immunity_susceptible",
    "infected_from_deaths",
    "lockdown_reproduction",
    "no_overshoot_tightness",
    "overshoot",
    "peak_infected",
    "phase_path",
    "reproduction_from_growth",
    "simulate_renewal",
    "transition_matrix",
]
