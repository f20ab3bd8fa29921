"""Households who look ahead: each case as one call of `equilibrium`, and as a whole command with its start-up."""

from functools import partial

from measure import command, fastest

import epiplan

MOST_MEGABYTES = 1000
WIDE = {"households.consumption_share": 0.45, "households.work_share": 0.45}
HAZARD = {"vaccine.hazard_per_day": 0.00185}
# A name, a preset, its changed values, the tax, and the target in seconds.
CASES = (
    ("the weekly benchmark", "sir-macro", {}, None, 1),
    ("its best tax", "sir-macro", {}, "best", 30),
    ("two years of daily SEIR-Erlang", "us-2020", {}, None, 5),
    ("its best tax", "us-2020", {}, "best", 30),
    ("the same with the vaccine at a hazard", "us-2020", HAZARD, None, 5),
    ("its best tax", "us-2020", HAZARD, "best", 30),
    ("a best tax that suppresses", "us-2020-cyclic", WIDE, "best", 30),
)

if __name__ == "__main__":
    epiplan.equilibrium("sir-macro")  # so that no call pays for the imports
    print(f"{'':38} {'call':>8}  {'command':>8}{'':20}  residual  target")
    for name, preset, values, tax, target in CASES:
        solve = partial(epiplan.equilibrium, epiplan.load_scenario(preset, values), tax=tax)
        seconds = fastest(solve, repeats=1 if tax else 3)
        flags = [f"--set {key}={value}" for key, value in values.items()] + [f"--tax {tax}"] * bool(tax)
        cost = command(f"equilibrium {preset} {' '.join(flags)} --json")
        verdict = "met" if seconds < target and cost.megabytes < MOST_MEGABYTES else "MISSED"
        print(f"{name:38} {seconds:6.2f} s  {cost}  {cost.printed['residual']:8.0e}  {target} s: {verdict}", flush=True)
