import numpy as np
import pandas as pd
import pytest

from epiplan.data import read_deaths


@pytest.fixture
def read(tmp_path):
    """Read lines of text as a file."""

    def read_lines(*lines, saved_as="utf-8", line_end="\n", **options):
        path = tmp_path / "deaths.csv"
        path.write_bytes((line_end.join(lines) + line_end).encode(saved_as))
        return read_deaths(path, **options)

    return read_lines


@pytest.fixture
def wave():
    """Simulated daily deaths over twelve weeks from a Monday."""
    mean = 5 + 60 * np.exp(-(((np.arange(84) - 35) / 14) ** 2))
    return pd.Series(np.random.default_rng(2).poisson(mean), pd.date_range("2020-03-02", periods=84, name="date"))
