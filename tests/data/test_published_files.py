"""Real files as published, against figures computed from them independently."""

import json

import pandas as pd
import pytest

from epiplan.data import read_deaths
from epiplan.errors import AmbiguousInputError

FACTS = {
    "kind": "kind", "first_date": "first", "last_date": "last", "total": "total", "peak_date": "peak_date",
    "peak_deaths": "peak_value", "corrections": "negatives", "missing_days": "missing_days",
}  # fmt: skip


@pytest.mark.parametrize("place", range(18))
@pytest.mark.parametrize("told", ["everything", "the least"])
def test_series_reads_to_its_known_figures(shared, place, told):
    truth = json.loads((shared / "data/truth.json").read_text())[place]
    options = {"region": truth["region"]}
    if told == "everything":
        options |= {"column": truth["deaths_column"], "where": truth.get("filter"), "sheet": truth.get("sheet")}
    elif truth["file"].startswith("nyc"):
        options["column"] = truth["deaths_column"]
    elif truth["file"].startswith(("owid", "ebola")):
        options["region"] = truth["deaths_column"].removeprefix("Deaths_")
    series = read_deaths(shared / "data" / truth["file"], **options)
    assert {key: series.to_dict()[key] for key in FACTS} == {key: truth[name] for key, name in FACTS.items()}
    assert series.intervals["deaths"].min() >= 0
    assert series.intervals["deaths"].sum() + series.deaths_before == truth["total"]


@pytest.mark.parametrize(
    ("file", "option", "choice"),
    [
        ("nyc_probable_confirmed.csv", "column", "PROBABLE_COUNT"),
        ("owid_new_deaths_wide.csv", "column", "Spain"),
        ("ebola2014_country_timeseries.csv", "column", "Deaths_Guinea"),
        ("nyt_us_states.csv", "region", "New York"),
        ("jhu_deaths_global_cut.csv", "region", "Korea, South"),
        ("ecdc_case_distribution_cut.csv", "region", "Namibia"),
        ("spain_isciii_agregados.csv", "region", "MD"),
        ("germany_rki_weekly_states.csv", "region", "Thüringen"),
    ],
)
def test_what_is_unclear_is_asked(shared, file, option, choice):
    with pytest.raises(AmbiguousInputError, match=f"`{option}`") as asked:
        read_deaths(shared / "data" / file)
    assert asked.value.option == option
    assert choice in asked.value.choices


@pytest.mark.parametrize(
    ("file", "columns"),
    [("nyc_probable_confirmed.csv", ["CONFIRMED_COUNT", "PROBABLE_COUNT"]), ("flu1918_philadelphia.csv", ["pim"])],
)
def test_counts_by_date_of_death_come_through_unchanged(shared, file, columns):
    series = read_deaths(shared / "data" / file, column=columns)
    assert series.daily().tolist() == pd.read_csv(shared / "data" / file)[columns].sum(axis=1).tolist()


def test_later_revisions_keep_the_shape_of_spains_first_wave(shared):
    path = shared / "data/owid_new_deaths_wide.csv"
    reported = pd.read_csv(path, index_col="date", parse_dates=True)["Spain"]
    smoothed = reported.rolling(7, center=True).mean()[:"2020-05-15"]
    assert read_deaths(path, region="Spain").smoothed().corr(smoothed) > 0.999


def test_undated_deaths_and_incomplete_days_are_reported(shared):
    assert "38 deaths with no date" in read_deaths(shared / "data/sweden_fohm.xlsx").warnings[0]
    nyc = read_deaths(shared / "data/nyc_probable_confirmed.csv", column="CONFIRMED_COUNT")
    assert "drop_last=7" in nyc.warnings[0]
