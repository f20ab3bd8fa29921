"""The example file. `benchmarks/simulated.py` makes it."""

from pathlib import Path


def example_deaths() -> Path:
    """The path of a file of simulated daily deaths among 5,000,000 people, from 2020-03-09 to 2020-09-13.

    The model is `us-2020`. R is 2.5 at first, 0.7 from 2020-03-23 and 1.3 from 2020-06-01.
    """
    return Path(__file__).with_name("simulated_deaths.csv")
