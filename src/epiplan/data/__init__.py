"""From a publisher's file to a dated series of deaths."""

from epiplan.data.read import read_counts, read_deaths
from epiplan.data.series import DeathSeries

__all__ = ["DeathSeries", "read_counts", "read_deaths"]
