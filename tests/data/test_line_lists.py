"""Files with a row for each person."""

import numpy as np
import pandas as pd
import pytest

from epiplan import AmbiguousInputError, read_deaths
from epiplan.data import read_counts


@pytest.fixture
def people(wave):
    dates, random = wave.index.repeat(wave), np.random.default_rng(0)
    size = len(dates)
    return pd.DataFrame(
        {
            "Date of death": dates,
            "Date reported": dates + pd.to_timedelta(random.integers(1, 9, size), "D"),
            "Age at death": random.integers(30, 100, size),
            "Death no.": np.arange(size) + 1,
            "Record number": 500_000 + np.cumsum(random.integers(1, 9, size)),
            "Sex": random.choice(["F", "M"], size),
            "County": random.choice(["Ash", "Elm"], size),
            "Days in hospital": random.integers(0, 30, size),
            "kor": random.integers(40, 100, size),
            "Age group": random.choice(["0-64", "65+"], size),
            "Died": 1,
            "Latitude": random.uniform(40, 41, size),
            "Serial": random.permutation(size),
            "Comorbid": random.integers(2, size=size),
            "Doses": random.integers(4, size=size),
            "death_id": 13 * random.permutation(size),
        }
    )


@pytest.mark.parametrize(
    "columns",
    [
        [],
        ["Age at death"],
        ["Death no."],
        ["Record number", "Sex"],
        ["kor"],
        ["Sex", "Age group", "County"],
        ["Serial"],
        ["Date reported", "Age at death", "Days in hospital", "Latitude", "Comorbid"],
        ["Died", "Age at death"],
        ["Sex", "Days in hospital"],
        ["Age group", "Doses"],
        ["death_id", "Sex"],
    ],
)
@pytest.mark.parametrize("repeats", [None, "add"])
def test_rows_are_counted_and_no_column_is_summed(wave, people, tmp_path, columns, repeats):
    people[["Date of death", *columns]].to_csv(path := tmp_path / "list.csv", index=False)
    assert read_deaths(path, repeats=repeats).daily().to_dict() == wave.to_dict()


def test_a_region_is_counted_with_its_empty_days(people):
    few = people[::15]
    series = read_deaths(few, region="Elm")
    assert (series.total, series.daily().isna().sum()) == ((few["County"] == "Elm").sum(), 0)


def test_only_those_who_died_are_counted(people):
    died = people.index % 9 == 0
    cases = people[["Date reported", "Sex"]].assign(age=people["kor"])
    by_date = cases.assign(date_died=people["Date of death"].dt.strftime("%Y-%m-%d").where(died, "9999-99-99"))
    by_outcome = cases.assign(outcome=np.where(died, "Fatal", "Recovered"))
    by_flag = cases.assign(death_yn=np.where(died, "Yes", "No"))
    assert [read_deaths(table).total for table in (by_date, by_outcome, by_flag)] == [died.sum()] * 3
    assert read_deaths(by_outcome).warnings[0].kind == "not_date_of_death"


def test_a_list_that_does_not_say_deaths_is_asked_about(people):
    table = people[["Date reported", "Sex"]].assign(age=people["kor"])
    with pytest.raises(AmbiguousInputError, match="a row for each person") as asked:
        read_deaths(table)
    assert read_deaths(table, **{asked.value.option: asked.value.choices[0]}).total == len(people)


@pytest.mark.parametrize("heading", ["deaths", "n", "antall", "Total"])
@pytest.mark.parametrize("by", ["Age at death", "County"])
def test_counts_by_age_or_place_are_no_list(people, heading, by):
    table = (
        people.groupby(["Date of death", by])
        .size()
        .rename(heading)
        .reset_index()
        .rename(columns={"Age at death": "age"})
    )
    assert read_deaths(table, region="all" if by == "County" else None).total == len(people)


def test_each_measure_of_one_list_is_counted_by_its_own_date(wave, people):
    onset = people["Date of death"]
    table = people[["Sex"]].assign(
        date_onset=onset,
        date_admitted=(onset + pd.Timedelta(days=5))[::4],
        date_died=(onset + pd.Timedelta(days=15))[::20],
    )
    assert read_counts(table, "cases").daily().to_dict() == wave.to_dict()
    assert read_counts(table, "admissions").total == table["date_admitted"].count()
    assert read_deaths(table).total == table["date_died"].count()
