"""The files of the European COVID-19 Forecast Hub, which are not part of the project.

The folder holds five. Counts are daily, and `quantile` is one of the hub's 23 levels:

    vintages.csv.gz   location, as_of, date, deaths, cases: each count as it was published or revised on a Monday
    daily.csv.gz      location, date, deaths, cases, stringency: as finally revised
    forecasts.csv.gz  model, location, forecast_date, target_end_date, horizon, quantile, value
    locations.csv     location, population
    anomalies.csv     location, target_end_date: the weeks that the hub flagged
"""

from functools import cached_property
from pathlib import Path

import pandas as pd


class Hub:
    def __init__(self, folder: str) -> None:
        self.folder = Path(folder)
        self.population = self.read("locations.csv").set_index("location")["population"].to_dict()

    def read(self, name: str, *dates: str) -> pd.DataFrame:
        return pd.read_csv(self.folder / name, parse_dates=list(dates))

    @cached_property
    def daily(self) -> pd.DataFrame:
        return self.read("daily.csv.gz", "date")

    @cached_property
    def vintages(self) -> pd.DataFrame:
        return self.read("vintages.csv.gz", "date", "as_of").sort_values("as_of", kind="stable")

    def revised(self, location: str) -> pd.DataFrame:
        return self.daily[self.daily["location"] == location].set_index("date")

    def as_published(self, location: str, monday: pd.Timestamp) -> pd.DataFrame:
        rows = self.vintages[(self.vintages["location"] == location) & (self.vintages["as_of"] <= monday)]
        return rows.drop_duplicates("date", keep="last").set_index("date").sort_index()
