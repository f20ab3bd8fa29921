"""The cyclic search with each extension beside the plain one; a vaccine's hazard over long horizons; large models."""

import numpy as np
from measure import fastest

import epiplan

HAZARD = {"vaccine.hazard_per_day": 0.003}


def groups(count):
    shares = {f"g{index}": {"population_share": 1 / count} for index in range(count)}
    return {"groups": shares, "mixing.matrix": (np.random.default_rng(0).random((count, count)) + 0.2).tolist()}


EXTENSIONS = {
    "plain": {},
    "imports": {"transmission.imports_per_day": 2},
    "waning": {"transmission.immunity_days": 365},
    "changing R": {"changes": [{"day": 200, "ramp_days": 60, "reproduction_factor": 1.2}]},
    "behaviour": {"behaviour.strength": 0.05},
    "vaccine at a hazard": HAZARD,
    "3 groups": groups(3),
}
LARGE = {
    "20 + 20 stages": {"transmission.latent_stages": 20, "transmission.infectious_stages": 20},
    "32 groups": groups(32),
}

if __name__ == "__main__":
    seconds = {}
    for name, values in EXTENSIONS.items():
        scenario = epiplan.load_scenario("us-2020-cyclic", values)
        seconds[name] = min(epiplan.plan(scenario, work_days=7).search_seconds for _ in range(3))
        print(f"search, {name:24} {seconds[name]:6.2f} s {seconds[name] / seconds['plain']:5.1f} times", flush=True)
    for days in (3650, 7300):
        scenario = epiplan.load_scenario("us-2020", HAZARD | {"horizon_days": days})
        print(f"simulate, hazard, {days:,} days {fastest(lambda each=scenario: epiplan.simulate(each)):10.2f} s")
    for name, values in LARGE.items():
        scenario = epiplan.load_scenario("us-2020", values)
        print(f"plan, {name:26} {fastest(lambda each=scenario: epiplan.plan(each), 1):6.2f} s", flush=True)
