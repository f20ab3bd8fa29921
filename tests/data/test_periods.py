"""Weeks, ranges of dates and dates in parts, against calendars worked out by hand."""

import datetime as dt

import pandas as pd
import pytest

from epiplan import InputError, read_deaths

COUNTS = [4, 9, 30, 22, 25, 11, 6]


def first_interval(series):
    return tuple(str(day.date()) for day in series.intervals.iloc[0][["start", "end"]])


@pytest.mark.parametrize(
    ("header", "row", "start"),
    [
        ("epiweek", "2026{:02}", "2026-01-04"), ("MMWR week", "2015-W{:02}", "2015-01-04"),
        ("week", "2026-EW{:02}", "2026-01-04"), ("semana_epidemiologica", "{}/2021", "2021-01-03"),
        ("epi_year,epi_week", "2026,{}", "2026-01-04"), ("MMWR Year,Week", "2020,{}", "2019-12-29"),
        ("ano,SE", "2015,{}", "2015-01-04"), ("Year of death,Week of death", "2020,{}", "2019-12-30"),
        ("week", "2026-W{:02}", "2025-12-29"), ("ISO epi week", "2026{:02}", "2025-12-29"),
        ("year,week", "2020.0,W{:02}", "2019-12-30"), ("周", "2020年第{}周", "2019-12-30"),
    ],
)  # fmt: skip
def test_numbered_weeks(read, header, row, start):
    series = read(f"{header},deaths", *(f"{row.format(week)},{n}" for week, n in enumerate(COUNTS, 1)))
    assert (series.kind, series.total, first_interval(series)[0]) == ("weekly", sum(COUNTS), start)


def test_a_week_53_shows_which_weeks_they_are(read):
    weeks = ["2014-50", "2014-51", "2014-52", "2014-53", "2015-01", "2015-02", "2015-03"]
    series = read("week,deaths", *(f"{week},{n}" for week, n in zip(weeks, COUNTS, strict=True)))
    assert (series.last_date, series.missing_days) == (dt.date(2015, 1, 18), 0)


@pytest.mark.parametrize(
    "form",
    [
        "{a:%Y-%m-%d} to {b:%Y-%m-%d}", "{a:%Y-%m-%d}/{b:%Y-%m-%d}", "{a:%d/%m/%Y} - {b:%d/%m/%Y}",
        "{a:%m/%d/%y}-{b:%m/%d/%y}", "{a:%d.%m.}–{b:%d.%m.%Y}", "{a:%b %d} - {b:%b %d, %Y}", "{a:%Y%m%d}-{b:%Y%m%d}",
        "{a:%d %B} to {b:%d %B %Y}", "{a:%Y/%m/%d}~{b:%m/%d}", "Week {a:%V} ({a:%d %b} - {b:%d %b %Y})",
        "{a:%Y-%m-%d} - {b:%Y-%m-%d}", "{a:%Y-%m-%d}_{b:%Y-%m-%d}", "{a:%Y年%m月%d日}～{b:%m月%d日}",
        "{a:%Y-%m-%d} to {next:%Y-%m-%d}", "{a:%d-%b-%y} to {b:%d-%b-%y}",
    ],
)  # fmt: skip
def test_ranges_of_dates_over_a_new_year(read, form):
    starts = pd.date_range("2020-12-16", periods=7, freq="7D")
    labels = [form.format(a=a, b=a + pd.Timedelta(days=6), next=a + pd.Timedelta(days=7)) for a in starts]
    series = read("period;deaths", *(f"{label};{n}" for label, n in zip(labels, COUNTS, strict=True)))
    assert (series.kind, series.total, series.missing_days) == ("weekly", sum(COUNTS), 0)
    assert series.intervals["start"].tolist() == starts.tolist()


@pytest.mark.parametrize("labels", [["2-8 March 2020", "9-15 March 2020"], ["March 2-8, 2020", "March 9-15, 2020"]])
def test_ranges_within_a_month(read, labels):
    assert first_interval(read("week;new deaths", *(f"{label};5" for label in labels))) == ("2020-03-02", "2020-03-08")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("YYYY,MM,DD", "%Y,%m,%d"), ("Day,Month,Year", "%d,%B,%Y"), ("year,month,date", "%Y,%b,%d"),
        ("年,月,日", "%Y,%m,%d"),
        ("y,m,d", "%y,%m,%d"), ("nap,honap,esztendo", "%d,%m,%Y"),
        ("year,month,day of week,day of month", "%Y,%m,%u,%d"),
        ("death_year,death_month,death_day", "%Y,%m,%d"), ("anyo,mes,dia", "%Y.0,%m.0,%d.0"),
        ("year,week,month,day", "%Y,%V,%m,%d"),
    ],
)  # fmt: skip
def test_dates_in_parts(read, wave, header, row):
    series = read(f"{header},deaths", *(f"{day:{row}},{n}" for day, n in wave.items()))
    assert series.daily().to_dict() == wave.to_dict()


def mixed(wave):
    weeks, months = wave.resample("W").sum(), wave.resample("ME").sum()
    rows = [(end - pd.Timedelta(days=6), end, "By Week", n) for end, n in weeks.items()]
    rows += [(end.replace(day=1), end, "By Month", n) for end, n in months.items()]
    rows += [(wave.index[0], wave.index[-1], "By Total", wave.sum())]
    return pd.DataFrame(rows, columns=["Start Date", "End Date", "Group", "Deaths"])


@pytest.mark.parametrize("without", [[], ["Group"], ["Start Date"], ["End Date"]])
@pytest.mark.parametrize("options", [{}, {"repeats": "add"}, {"kind": "weekly"}])
def test_months_are_not_added_to_their_weeks(wave, without, options):
    series = read_deaths(mixed(wave).drop(columns=without), **options)
    assert (series.total, series.kind, len(series.intervals)) == (wave.sum(), "weekly", 12)


def test_advice_to_add_cannot_add_months_to_weeks(wave):
    table = mixed(wave)
    assert read_deaths(table, where="Group=*").total == wave.sum()
    with pytest.raises(InputError, match="a month or more"):
        read_deaths(table, where="Group=By Month")
    for column in ("Start Date", "End Date"):
        with pytest.raises(InputError, match="look monthly"):
            read_deaths(table[[column, "Deaths"]], repeats="add")


def test_rolling_periods_are_refused(wave):
    table = pd.DataFrame(
        {"from": wave.index - pd.Timedelta(days=6), "to": wave.index, "deaths": wave.rolling(7, 1).sum()}
    )
    with pytest.raises(InputError, match="periods overlap"):
        read_deaths(table.reset_index(drop=True))


def test_a_total_line_may_add_up_the_week_numbers_too():
    rows = [(2020, week, 10 + week % 3) for week in range(10, 24)]
    table = pd.DataFrame([*rows, ("Total", 231, 155)], columns=["year", "epiweek", "deaths"])
    assert read_deaths(table).total == sum(row[2] for row in rows)
