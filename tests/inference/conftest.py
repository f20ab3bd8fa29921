import numpy as np
import pytest

import epiplan
from epiplan.inference.example import expected_deaths, reported, with_phases


@pytest.fixture(scope="session")
def simulated():
    """Deaths under a known path of R, from the planner's own simulator: exact, or noisy given a `spread`."""

    def make(rates, days, base="us-2020-sir7", population=8_000_000, spread=None, seed=0):
        scenario = epiplan.load_scenario(base, {"population": population, "start_date": "2020-02-17"})
        expected = expected_deaths(with_phases(scenario, rates, days))
        return reported(expected, spread, np.random.default_rng(seed)) if spread else expected

    return make


@pytest.fixture(scope="session")
def example_fit():
    return epiplan.fit(epiplan.example_deaths(), population=5_000_000)


@pytest.fixture(scope="session")
def nyc(shared):
    file = shared / "data" / "nyc_probable_confirmed.csv"
    return epiplan.read_deaths(file, column=["CONFIRMED_COUNT", "PROBABLE_COUNT"])
