"""One simulated wave, laid out as various publishers do. Each layout must give the wave back."""

# ruff: noqa: E501 - a publisher's header reads best on one line

import numpy as np
import pandas as pd
import pytest

from epiplan.data import read_deaths
from epiplan.errors import AmbiguousInputError

DAYS = pd.date_range("2020-03-02", periods=70)
NEW = np.random.default_rng(1).poisson(5 + 60 * np.exp(-(((np.arange(70) - 25) / 12) ** 2)))
NEW[0] = 0


def rows(*templates):
    """Each template for each day: `n` is the day's deaths, `c` their running total, `n2` twice as many."""
    return [
        template.format(
            d=day, t=f"{day:%Y-%m-%d}", n=new, c=total, n2=2 * new, c2=2 * total, half=new // 2,
            rest=new - new // 2, chalf=total // 2, crest=total - total // 2,
        )
        for day, new, total in zip(DAYS, NEW, NEW.cumsum(), strict=True)
        for template in templates
    ]  # fmt: skip


def across(values, separator=","):
    return separator.join(map(str, values))


LAYOUTS = {
    "WHO": (
        "Date_reported,Country_code,Country,WHO_region,New_cases,Cumulative_cases,New_deaths,Cumulative_deaths",
        rows("{t},NA,Namibia,AFRO,{n2},{c2},{n},{c}", "{t},NE,Niger,AFRO,9,9,1,{c2}"),
        {"region": "NA"},
    ),
    "UK dashboard": (
        "areaCode,areaName,areaType,date,newDailyNsoDeathsByDeathDate,cumDailyNsoDeathsByDeathDate",
        rows("E92,England,nation,{t},{n},{c}", "W92,Wales,nation,{t},{n2},{c2}")[::-1],
        {"region": "england"},
    ),
    "OWID": (
        "iso_code,continent,location,date,total_deaths,new_deaths,new_deaths_smoothed,new_deaths_per_million",
        rows("CIV,Africa,Côte d'Ivoire,{t},{c}.0,{n}.0,1.143,0.2", "OWID_AFR,,Africa,{t},{c2}.0,{n2}.0,2.5,1.1"),
        {"region": "Cote d'Ivoire"},
    ),
    "NYT counties": (
        "date,county,state,fips,cases,deaths",
        rows("{t},King,Washington,53033,9,{chalf}", "{t},Unknown,Washington,,9,{crest}", "{t},Washington,Utah,49053,9,{c2}"),
        {"region": "Washington"},
    ),
    "JHU counties": (
        "UID,FIPS,Admin2,Province_State,Country_Region,Lat,Population," + across(DAYS.strftime("%m/%d/%y")),
        [
            "1,1001.0,Autauga,Alabama,US,32.5,55869," + across(NEW.cumsum() // 2),
            "2,1003.0,Baldwin,Alabama,US,30.7,223234," + across(NEW.cumsum() - NEW.cumsum() // 2),
            "3,2013.0,Juneau,Alaska,US,55.3,3337," + across(NEW.cumsum()),
        ],
        {"region": "Alabama"},
    ),
    "RIVM": (
        "Version;Date_of_report;Date_of_publication;Municipality_code;Municipality_name;Province;Total_reported;Deceased",
        rows(
            "2;2021-01-05 10:00:00;{t};GM0014;Emmen;Drenthe;{n2};{half}",
            "2;2021-01-05 10:00:00;{t};GM0015;Assen;Drenthe;{n2};{rest}",
            "2;2021-01-05 10:00:00;{t};GM0016;Delft;Zuid-Holland;{n2};{n}",
        ),
        {"region": "Drenthe"},
    ),
    "Italian regions": (
        "data,stato,codice_regione,denominazione_regione,lat,long,totale_positivi,deceduti",
        rows("{t}T17:00:00,ITA,03,Lombardia,45.4,9.1,{c2},{c}", "{t}T17:00:00,ITA,05,Veneto,45.4,12.3,3,{c2}"),
        {"region": 3},
    ),
    "Brazil": (
        "regiao;estado;municipio;coduf;codmun;codRegiaoSaude;data;semanaEpi;obitosAcumulado;obitosNovos",
        rows(
            "Brasil;;;76;;;{t};9;{c2};{n2}", "Sudeste;SP;;35;;;{t};9;{c};{n}", "Sudeste;SP;;35;350000;;{t};9;1;1",
            "Sudeste;SP;Santos;35;354850;35041;{t};9;{chalf};{half}", "Sudeste;SP;Itu;35;352390;35163;{t};9;{crest};{rest}",
        ),
        {"region": "SP"},
    ),
    "Canada": (
        "pruid,prname,prnameFR,date,numconf,numdeaths,ratedeaths,numdeathstoday,percentdeath,numdeaths_last7",
        rows("24,Quebec,Québec,{d:%d-%m-%Y},5,{c},1.5,{n},2.5,7", "1,Canada,Canada,{d:%d-%m-%Y},5,{c2},1.5,{n2},2.5,7"),
        {"region": "Quebec", "column": "numdeaths"},
    ),
    "totals by sex and age": (
        "date,sex,age,deaths",
        rows(
            "{t},All,All ages,{n}", "{t},All,0-64,{half}", "{t},All,65+,{rest}", "{t},F,All ages,{half}",
            "{t},M,All ages,{rest}", "{t},F,65+,{half}", "{t},M,65+,{rest}",
        ),
        {},
    ),
    "a total coded 0": ("jour;cl_age90;dc", rows("{t};0;{c}", "{t};79;{chalf}", "{t};89;{crest}"), {}),
    "a measure in each row": ("date,indicator,value", rows("{t},cases,{n2}", "{t},deaths,{n}"), {}),
    "regions added": ("date,province,deaths", rows("{t},North,{half}", "{t},South,{rest}"), {"region": "all"}),
    "values added": (
        "date,place,deaths",
        rows("{t},home,{half}", "{t},ward,{rest}", "{t},other,3"),
        {"where": ["place=home", "place=ward"]},
    ),
    "regions as columns": ("Datum;Bern;Zürich", rows("{d:%d.%m.%Y};{n2};{n}"), {"region": "zurich"}),
    "date in parts": ("year,month,day,deaths", rows("{d.year},{d.month},{d.day},{n}"), {}),
    "two header rows": (",Cases,,Deaths,\ndate,A,B,A,B", rows("{t},{n2},{n2},{n},{half}"), {"region": "A"}),
    "merged region cells": (
        "state,date,deaths",
        ["Ohio" + "\n".join(rows(",{t},{n2}")), "Utah" + "\n".join(rows(",{t},{n}"))],
        {"region": "Utah"},
    ),
    "a footnote under dates as columns": ("area," + across(DAYS.date), ["Kent," + across(NEW), "Source: simulated"], {}),
    "no header": ("", rows("{t},{n}"), {}),
    "spaces": ("date  deaths", rows("{t}   {n}"), {}),
    "title and footnotes": (
        "Table 1: Deaths, by day\nUpdated:,2020-06-01\n\nDate,Deaths per day",
        [*rows("{t},{n}"), f"Total,{NEW.sum()}", "", "Source: a ministry, its agencies, and others, 2020"],
        {},
    ),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_gives_the_wave_back(read, layout):
    header, lines, options = LAYOUTS[layout]
    series = read(header, *lines, **options)
    assert series.total == NEW.sum()
    assert series.daily()[DAYS[1] :].tolist() == NEW[1:].tolist()


@pytest.mark.parametrize(
    ("header", "lines", "options", "option", "settled_by"),
    [
        ("date,state,deaths", rows("{t},A,{n}", "{t},B,{n2}"), {}, "region", "A"),
        ("date,state,deaths", rows("{t},Ohio,{n}", "{t},Utah,{n2}"), {"region": "Ohoi"}, "region", "Ohio"),
        ("date,deaths_total,deaths_hospital", rows("{t},{n},{half}"), {}, "column", "deaths_total"),
        ("date,cases", rows("{t},{n}"), {}, "column", "cases"),
        ("onset,reported,deaths", rows("{t},{t},{n}"), {}, "date_column", "onset"),
        ("date,deaths", rows("{t},{half}", "{t},{rest}"), {}, "repeats", "add"),
        ("date,deaths", rows("{t},{n2}", "{t},{n}"), {}, "repeats", "last"),
        ("date,county,state,deaths", rows("{t},Lake,Ohio,{n}", "{t},Lake,Utah,{n2}"), {"region": "Lake"}, "where", "state=Ohio"),
        ("date,state,unit,deaths", rows("{t},A,number,{n}", "{t},A,index,{n2}"), {"region": "A"}, "where", "unit=number"),
        ("date,time,deaths", rows("{t},09:00,{half}", "{t},18:00,{n}"), {}, "repeats", "last"),
        ("date,zone,deaths", rows("{t},1,{n}", "{t},2,{n2}"), {}, "where", "zone=1"),
        ("date,cause,deaths", rows("{t},All causes,{n2}", "{t},Flu,{n}"), {}, "where", "cause=Flu"),
        ("date,age,deaths", rows("{t},60+,{n}", "{t},60-69,{half}"), {}, "where", "age=60+"),
        ("date,area,deaths", rows("{t},Wales,{n}", "{t},North,{half}", "{t},South,{rest}"), {"region": "all"}, "where", "area=Wales"),
    ],
)  # fmt: skip
def test_an_offered_choice_settles_what_is_unclear(read, header, lines, options, option, settled_by):
    with pytest.raises(AmbiguousInputError) as asked:
        read(header, *lines, **options)
    assert asked.value.option == option
    assert settled_by in asked.value.choices
    assert read(header, *lines, **options | {option: settled_by}).total == NEW.sum()


WEEKLY = NEW.reshape(10, 7).sum(axis=1)
WEEKS = list(zip(range(10, 20), DAYS[::7], DAYS[6::7], WEEKLY, strict=True))
WEEKLY_LAYOUTS = {
    "ISO weeks": ["week,deaths", *(f"2020-W{week},{deaths}" for week, _, _, deaths in WEEKS)],
    "ECDC": ["year_week,deaths_weekly", *(f"2020-{week},{deaths}" for week, _, _, deaths in WEEKS)],
    "year and week": ["år,veckonummer,Antal_avlidna", *(f"2020,{week},{deaths}" for week, _, _, deaths in WEEKS)],
    "ONS": ["Week number,Week ending,Deaths", *(f"{week},{end:%d %B %Y},{deaths}" for week, _, end, deaths in WEEKS)],
    "CDC": [
        "Data as of,Start Date,End Date,COVID-19 Deaths",
        *(f"09/27/2023,{start:%m/%d/%Y},{end:%m/%d/%Y},{deaths}" for _, start, end, deaths in WEEKS),
    ],
    "Eurostat": [
        "freq,sex,unit,geo\\TIME_PERIOD\t" + across([f"2020-W{week} " for week in [*range(10, 20), 99]], "\t"),
        "W,F,NR,BE\t" + across(WEEKLY // 2, " \t") + "\t: ",
        "W,M,NR,BE\t" + across(WEEKLY - WEEKLY // 2, " \t") + "\t: ",
        "W,T,NR,BE\t" + across(WEEKLY, " p\t") + "\t4 ",
    ],
}


@pytest.mark.parametrize("layout", WEEKLY_LAYOUTS)
def test_weekly_counts_cover_their_weeks(read, layout):
    series = read(*WEEKLY_LAYOUTS[layout])
    assert (series.kind, series.missing_days) == ("weekly", 0)
    assert series.intervals.to_numpy().tolist() == [list(week[1:]) for week in WEEKS]


@pytest.mark.parametrize(
    "source",
    [
        pd.Series(NEW, DAYS),
        pd.Series(NEW, DAYS.tz_localize("Asia/Tokyo"), dtype="Int64"),
        pd.Series(NEW, DAYS.to_period("D"), dtype=float),
        pd.DataFrame({"day": DAYS.date, "cases": 3 * NEW, "deaths": NEW}, index=range(140, 0, -2)),
        pd.DataFrame([NEW], index=["Peru"], columns=DAYS),
    ],
)
def test_pandas_objects_are_read_and_left_alone(source):
    before = source.copy()
    series = read_deaths(source)
    assert series.daily().to_dict() == dict(zip(DAYS, NEW, strict=True))
    assert source.equals(before)
    assert read_deaths(series) is series


def test_workbook_asks_for_its_sheet_and_skips_a_title(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        for sheet, factor in (("North", 1), ("South", 2)):
            table = pd.DataFrame({"Fecha": DAYS, "Fallecidos": factor * NEW})
            table.to_excel(book, sheet_name=sheet, index=False, startrow=3, startcol=1)
            book.sheets[sheet]["A1"] = "Simulated deaths"
    with pytest.raises(AmbiguousInputError) as asked:
        read_deaths(path)
    assert (asked.value.option, asked.value.choices) == ("sheet", ("North", "South"))
    assert read_deaths(path, sheet="south").daily().tolist() == (2 * NEW).tolist()


def test_a_sheet_of_notes_is_passed_over(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx", engine="openpyxl") as book:
        pd.DataFrame({"About": ["Simulated in 2020.", "Do not cite."]}).to_excel(book, sheet_name="Notes", index=False)
        pd.DataFrame({"date": DAYS, "deaths": NEW}).to_excel(book, sheet_name="Table", index=False)
    assert read_deaths(path).total == NEW.sum()


def test_a_stray_full_stop_does_not_drop_a_province():
    parts = [("North", "Atlantis."), ("South", "Atlantis"), ("East", "Utopia")]
    table = pd.concat(pd.DataFrame({"date": DAYS, "province": a, "country": b, "deaths": NEW}) for a, b in parts)
    assert read_deaths(table, region="Atlantis").total == 2 * NEW.sum()
