"""Make the simulated file that ships as `epiplan.example_deaths()`.

Run: python benchmarks/example_file.py
"""

import numpy as np

import epiplan
from epiplan.files import write_atomically
from epiplan.inference.example import expected_deaths, reported, with_phases

if __name__ == "__main__":
    base = epiplan.load_scenario("us-2020", {"population": 5_000_000, "start_date": "2020-02-17"})
    expected = expected_deaths(with_phases(base, {0: 2.5, 35: 0.7, 105: 1.3}, days=210))
    counts = reported(expected, 0.1, np.random.default_rng(2020))["2020-03-02":]
    write_atomically(epiplan.example_deaths(), counts.rename("simulated_deaths").to_csv(lineterminator="\n"))
