"""Time and peak memory of `read_deaths` on simulated county-level files of 20 and 200 MB.

Run `python benchmarks/reading.py`. Each file is read in a fresh process, and its total is checked.
"""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from measure import peak_megabytes

from epiplan.data import read_deaths

DATES = pd.date_range("2020-03-01", periods=1100).strftime("%Y-%m-%d")
STATES = 50


def simulate(path: Path, megabytes: int, layout: str) -> dict[str, int]:
    """Write counties' running totals until the file is large enough. Returns the true totals by region."""
    random = np.random.default_rng(0)
    totals = {"State 0": 0, "all": 0}
    with path.open("w") as file:
        wide = layout == "wide"
        file.write(f"county,state,{','.join(DATES)}\n" if wide else "date,county,state,fips,cases,deaths\n")
        county = 0
        while file.tell() < megabytes * 1e6:
            deaths = random.poisson(random.uniform(0.1, 3), len(DATES)).cumsum().tolist()
            place = f"County {county},State {county % STATES}"
            if wide:
                file.write(f"{place},{','.join(map(str, deaths))}\n")
            else:
                file.writelines(
                    f"{date},{place},{10000 + county},{67 * total + county},{total}\n"
                    for date, total in zip(DATES, deaths, strict=True)
                )
            totals["all"] += deaths[-1]
            totals["State 0"] += deaths[-1] * (county % STATES == 0)
            county += 1
    return totals


def measure(path: Path, region: str) -> tuple[float, float, float]:
    """The total read, the processor's seconds, and the process's peak memory in MB."""
    started = time.process_time()
    total = read_deaths(path, region=region).total
    return total, time.process_time() - started, peak_megabytes()


def main() -> None:
    print("| layout | file, MB | region | CPU seconds | peak memory, MB |\n|---|---|---|---|---|")
    for layout, regions in (("long", ["State 0", "all"]), ("wide", ["State 0"])):
        for megabytes in (20, 200):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "counties.csv")
                totals = simulate(path, megabytes, layout)
                for region in regions:
                    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
                        total, seconds, peak = pool.submit(measure, path, region).result()
                    if total != totals[region]:
                        sys.exit(f"Read {total} deaths for {region}, but the file has {totals[region]}.")
                    print(f"| {layout} | {megabytes} | {region} | {seconds:.1f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
