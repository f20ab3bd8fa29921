"""How often the tracker's intervals hold the truth in simulated epidemics, and how its cost grows with the file."""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from measure import fastest, peak_megabytes

import epiplan

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from oracles.epidemics import epidemic, wandering_epidemic

SIGNALS = {"deaths alone": [], "with cases": ["cases"], "with admissions": ["admissions"]}


def coverage(count):
    for seed in range(count):
        population, truth = wandering_epidemic(seed)
        today = int(np.random.default_rng(seed).integers(70, 250))
        counts = truth.reported(today + 28, seed, scatter=0.15, weekdays=True)
        true = {
            "effective_reproduction": truth.effective_reproduction[today],
            "infections_per_day": truth.infections[today],
            "immune_share": truth.infected_share[today - 7],  # it takes a week to recover
            "total_deaths": counts["deaths"][today:].sum(),
        }
        for name, signals in SIGNALS.items():
            others = {each: counts[each][:today] for each in signals}
            result = epiplan.forecast(counts["deaths"][:today], population, kind="daily", **others)
            for figure, value in true.items():
                found = getattr(result, figure)
                yield name, figure, found.low <= value <= found.high, np.log((found.median + 1e-9) / (value + 1e-9))


def costs():
    for years in (3, 30):
        days, population = 365 * years, 50_000_000
        base = epiplan.load_scenario("us-2020", {"transmission.immunity_days": 365})
        waves = np.exp(0.15 * np.sin(np.arange(days) / 30)) * (1 + np.arange(days) / 2e4)
        counts = epidemic(waves, days, population, imports=20).reported(days, scatter=0.15, weekdays=True)

        def call(counts=counts, base=base, population=population):
            return epiplan.forecast(counts["deaths"], population, cases=counts["cases"], base=base)

        call()
        megabytes = peak_megabytes()
        print(f"{years:2} years of daily deaths and cases: {fastest(call):.2f} s, {megabytes:.0f} MB in all")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epidemics", type=int, default=200)
    count = parser.parse_args().epidemics
    costs()
    rows = pd.DataFrame(coverage(count), columns=["signals", "figure", "90% interval holds", "log error"])
    table = rows.groupby(["figure", "signals"]).agg({"90% interval holds": "mean", "log error": "median"})
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()
