"""What `advise` says on real counts: on dates when the answer is plain, and week by week through 2020.

Each country is given 18 ICU beds for 100,000 people. In a replay it counts as locked while its policy stringency,
from the Oxford COVID-19 Government Response Tracker, is 63 or more, whatever the advice was.
"""

import argparse
import itertools

import numpy as np
import pandas as pd
from hub import Hub
from measure import fastest, peak_megabytes

import epiplan

PLAIN = {"BE": True, "CZ": True, "FR": True, "DE": False, "DK": False}  # in late October, or else late June
VACCINES = ("2021-03-01", "2021-01-01:2021-09-01", "2021-10-01")
LOCKED_FROM = 63


def lockdowns(counts):
    edges = np.flatnonzero(np.diff(counts["stringency"].to_numpy() >= LOCKED_FROM, prepend=False, append=False))
    return list((counts.index[0] + pd.to_timedelta(edges, "D")).date.reshape(-1, 2))


def advice(hub, location, date, with_cases, vaccine=VACCINES[1], with_lockdowns=True):
    counts, population = hub.revised(location)[:date], hub.population[location]
    facts = {"population": population, "icu_beds": 18e-5 * population, "vaccine": vaccine}
    known = {"cases": counts["cases"] if with_cases else None, "locked": lockdowns(counts) * with_lockdowns}
    return epiplan.advise(counts["deaths"], kind="daily", **facts, **known)


def plain_cases(hub):
    for (location, lock), with_cases in itertools.product(PLAIN.items(), (False, True)):
        dates = pd.date_range("2020-10-22" if lock else "2020-06-22", periods=7)
        for vaccine, with_lockdowns in zip(VACCINES, (False, lock, False), strict=True):
            found = [advice(hub, location, date, with_cases, vaccine, with_lockdowns) for date in dates]
            print(f"{location} {'cases ' if with_cases else 'deaths'} {vaccine:22}", letters(found), flush=True)


def replays(hub, locations):
    dates = pd.date_range("2020-03-15", "2020-12-27", freq="W")
    print(" " * 10 + "".join(f"{date:%b}"[0] if date.day <= 7 else " " for date in dates))
    for location in locations:
        locked = hub.revised(location)["stringency"][dates] >= LOCKED_FROM
        print(f"{location} did   ", "".join(np.where(locked, "#", " ")))
        for with_cases in (False, True):
            found = [advice(hub, location, date, with_cases) for date in dates]
            print(f"{location} {'cases ' if with_cases else 'deaths'}", letters(found), flush=True)


def letters(found):
    """L to lock and - to stay open; l and ~ in a near tie."""
    return "".join("-~Ll"[2 * each.lock + each.near_tie] for each in found)


def costs(hub):
    for vaccine in ("2021-06-01", "2026-11-01"):  # the second is ten times as far

        def call(vaccine=vaccine):
            return advice(hub, "CZ", "2020-10-25", True, vaccine).to_dict()

        call()
        megabytes = peak_megabytes()
        print(f"With the vaccine on {vaccine}, and the turning points: {fastest(call):.2f} s, {megabytes:.0f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hub")
    parser.add_argument("parts", nargs="*", default=["costs", "plain", "replays"])
    parser.add_argument("--locations", nargs="*", default=["BE", "CZ", "DE", "DK", "FR", "IT"])
    given = parser.parse_args()
    hub = Hub(given.hub)
    parts = {"costs": lambda: costs(hub), "plain": lambda: plain_cases(hub)}
    parts["replays"] = lambda: replays(hub, given.locations)
    for part in given.parts:
        parts[part]()


if __name__ == "__main__":
    main()
