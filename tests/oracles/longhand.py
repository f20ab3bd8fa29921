"""The manual's equations written out for SciPy. They share no code with `epiplan.model`."""

from collections import defaultdict

import numpy as np
from scipy.integrate import solve_ivp


def _start(scenario, chain):
    clinical, seed = scenario.clinical, scenario.transmission.seed_share
    seeded = chain | ({"resolving": clinical.resolving_days} if clinical.track == "serial" else {})
    flow = seed / sum(seeded.values())
    state = {name: flow * days for name, days in seeded.items()}
    if clinical.track == "serial":
        state["H"] = flow * clinical.hospital_share * clinical.hospital_days
        state["X"] = flow * clinical.hospital_share * clinical.icu_share * clinical.icu_days
    return state | {"S": 1 - sum(state.values())}


def longhand(scenario, degrees):
    """The figures of an outcome, from the degree of lockdown on each day. One group, on a track with an ICU."""
    disease, clinical, economy, given = (
        scenario.transmission,
        scenario.clinical,
        scenario.economy,
        scenario.reproduction,
    )
    latent = [f"E{stage}" for stage in range(disease.latent_stages if disease.latent_days else 0)]
    infectious = [f"I{stage}" for stage in range(disease.infectious_stages)]
    chain = {name: disease.latent_days / len(latent) for name in latent}
    chain |= {name: disease.infectious_days / len(infectious) for name in infectious}
    names = ["S", *chain, "resolving", "P", "M", "H", "X", "D", "output", "life", "overflow"]

    def slopes(time, vector, reproduction, employment, weight):
        x, change = dict(zip(names, vector, strict=True)), defaultdict(float)
        excess = clinical.overflow_death_share * max(x["X"] - clinical.icu_capacity, 0) / clinical.icu_days
        dying = clinical.icu_death_share * x["X"] / clinical.icu_days + excess
        activity = 1 / (1 + scenario.behaviour.strength * dying * 1e6)
        flow = new = activity * reproduction / disease.infectious_days * x["S"] * sum(x[each] for each in infectious)
        for name, days in chain.items():
            change[name], flow = flow - x[name] / days, x[name] / days
        if clinical.track == "serial":
            to_ward = x["resolving"] / clinical.resolving_days
            change["resolving"], sick = flow - to_ward, x["resolving"] + sum(x[each] for each in infectious)
        else:
            onset, to_ward, sick = x["P"] / clinical.incubation_days, x["M"] / clinical.symptomatic_days, x["M"]
            change["P"], change["M"] = new - onset, (1 - clinical.asymptomatic_share) * onset - to_ward
        change["H"] = clinical.hospital_share * to_ward - x["H"] / clinical.hospital_days
        change["X"] = clinical.icu_share * x["H"] / clinical.hospital_days - x["X"] / clinical.icu_days
        absent = x["D"] + x["X"] + x["H"] + economy.sick_absence * sick
        working = employment * (1 - scenario.behaviour.work_response * (1 - activity)) * (1 - absent)
        discount = np.exp(-economy.discount_rate * time / 365)
        idle, lives = 1 - working, economy.value_of_life * dying * 365
        change["output"] = discount * weight * (idle + economy.quadratic_weight * idle**2) / 365
        change["life"] = discount * (lives + economy.quadratic_weight * lives**2) / 365
        change |= {"S": -new, "D": dying, "overflow": excess}
        return [change[name] for name in names]

    vector = [_start(scenario, chain).get(name, 0.0) for name in names]
    streak, learnt, peak = 0, given.learning_days == 0, 0.0
    for day in range(scenario.horizon_days):
        degree = degrees[day] if day < min(len(degrees), scenario.vaccine.day) else 0
        reproduction = (1 - degree) * (given.open if learnt else given.initial) + degree * given.lockdown
        weekday = (day + (scenario.start_date.weekday() if scenario.start_date else 0)) % 7
        today = (
            reproduction * (day < scenario.vaccine.day),
            1 - degree * (1 - economy.lockdown_employment),
            1 if economy.workweek_days == 7 else 1.4 * (weekday < 5),
        )
        times = np.linspace(day, day + 1, 21)
        path = solve_ivp(slopes, (day, day + 1), vector, "DOP853", times, args=today, rtol=1e-9, atol=1e-18).y
        vector, peak = path[:, -1], max(peak, path[names.index("X")].max())
        streak = streak + 1 if degree == 1 else 0
        learnt = learnt or streak >= given.learning_days
    end = dict(zip(names, vector, strict=True))
    return {
        "loss": end["output"] + end["life"],
        "output_loss": end["output"],
        "life_loss": end["life"],
        "deaths_per_million": end["D"] * 1e6,
        "overflow_deaths_per_million": end["overflow"] * 1e6,
        "peak_icu_ratio": peak / clinical.icu_capacity,
        "final_susceptible": end["S"],
    }


def assert_figures(outcome, figures):
    """The accuracy that the manual promises."""
    for key, number in figures.items():
        allowed = 1e-5
        if "deaths" in key:
            allowed = max(5e-4 * number, 0.1)
        elif key == "peak_icu_ratio":
            allowed = 1e-3 * number + 1e-6
        assert abs(getattr(outcome, key) - number) <= allowed, (key, getattr(outcome, key), number)
