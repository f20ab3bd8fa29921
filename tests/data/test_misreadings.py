"""Files that tempt a wrong total. Each must read right, or be refused with advice that leads to the right total."""

import numpy as np
import pandas as pd
import pytest

from epiplan import AmbiguousInputError, InputError, read_deaths
from epiplan.data import checked_against
from epiplan.notices import Notice


def followed(message):
    return {mend.name: mend.value for mend in message.mends}


def kinds(series):
    assert all(isinstance(warning, Notice) for warning in series.warnings)
    return {warning.kind: warning.weight for warning in series.warnings}


@pytest.mark.parametrize("placeholder", [0, 1, -1])
@pytest.mark.parametrize("days", [1, 6, 40])
def test_a_running_total_that_ends_in_placeholders_is_not_taken_as_daily(wave, placeholder, days):
    totals = wave.cumsum().rename("deaths")
    totals.iloc[20] -= 40
    totals.iloc[-days:] = placeholder
    with pytest.raises(InputError, match="running total falls") as refused:
        read_deaths(totals)
    assert read_deaths(totals, **followed(refused.value.args[0])).total == wave[:-days].sum()


@pytest.mark.parametrize("placeholder", [0, 1, -1, 99_999])
@pytest.mark.parametrize("days", [[82], [78, 79, 80], [30, 60, 61, 75], range(40, 46), range(12, 84, 7)])
def test_placeholders_inside_a_running_total_leave_its_history_alone(wave, placeholder, days):
    totals = wave.cumsum().rename("deaths")
    totals.iloc[list(days)] = placeholder
    series = read_deaths(totals)
    so_far = series.intervals.set_index("end")["deaths"].cumsum() + series.deaths_before
    assert so_far.to_dict() == wave.cumsum().drop(wave.index[[0, *days]]).to_dict()


def test_one_part_that_drops_out_keeps_its_total(wave):
    parts = {"F": wave.cumsum(), "M": wave.cumsum().mask(wave.index.day == 20, 0)}
    table = pd.concat(parts, names=["sex"]).rename("cumulative deaths").reset_index()
    assert read_deaths(table).daily()[:"2020-04-19"].sum() == 2 * wave[1:][:"2020-04-19"].sum()


def test_a_total_that_starts_again_is_not_taken_as_daily(wave):
    seasons = pd.Series(np.tile(wave.cumsum(), 3)[:-70], pd.date_range("2020-01-01", periods=182), name="deaths")
    assert read_deaths(seasons).total == 2 * wave.sum() + wave[:14].sum()


@pytest.mark.parametrize("whole", ["", "Total", "namesake"])
@pytest.mark.parametrize("unassigned", [0, 0.3])
@pytest.mark.parametrize("counts", [lambda new: new, np.cumsum])
def test_each_level_of_nested_places_gives_its_own_total(wave, whole, unassigned, counts):
    ash, elm, dale = (np.random.default_rng(seed).poisson(wave * share) for seed, share in enumerate([3, 1, 0.3]))
    hill = ash + elm + np.random.default_rng(4).poisson(4 * wave * unassigned)
    places = {
        (None, None): hill + dale,
        ("Hill", None): hill,
        ("Dale", None): dale,
        ("Hill", "Ash"): ash,
        ("Hill", "Elm"): elm,
    }
    frames = []
    for (province, city), deaths in places.items():
        province = province or ("Utopia" if whole == "namesake" else whole)
        city = city or (province if whole == "namesake" else whole)
        frames.append(
            pd.DataFrame(
                {"date": wave.index, "country": "Utopia", "province": province, "city": city, "deaths": counts(deaths)}
            )
        )
    table = pd.concat(frames)
    if whole == "namesake" and unassigned:  # a capital may have its province's name and most of its deaths
        with pytest.raises(AmbiguousInputError, match="may be the total"):
            read_deaths(table, region="Hill")
        return
    for region, deaths in {
        None: hill + dale,
        "all": hill + dale,
        "Utopia": hill + dale,
        "Hill": hill,
        "Ash": ash,
    }.items():
        assert read_deaths(table, region=region).total == deaths.sum(), region


@pytest.mark.parametrize("other", ["cases", "ICU admissions", "tests", "ILIconsultations"])
@pytest.mark.parametrize("wide", [False, True])
def test_a_region_without_deaths_does_not_lend_another_measure(wave, other, wide):
    parts = {("North", "deaths"): wave, ("North", other): 9 * wave, ("South", other): 7 * wave}
    table = pd.concat(parts, names=["region", "indicator"]).rename("value")
    table = (table.unstack() if wide else table).reset_index()
    assert read_deaths(table, region="North").total == wave.sum()
    with pytest.raises(InputError, match="hold no deaths"):
        read_deaths(table, region="South")


def test_a_file_of_cases_is_refused_by_its_labels_or_doubted_by_its_name(wave, tmp_path):
    with pytest.raises(InputError, match="hold no deaths"):
        read_deaths(wave.to_frame("value").assign(metric="new cases"))
    wave.to_frame("Peru").T.to_csv(path := tmp_path / "time_series_confirmed.csv")
    assert kinds(read_deaths(path)) == {"other_measure": "grave"}


@pytest.mark.parametrize(
    ("heading", "part"),
    [
        ("Week of death", "%V"),
        ("death_day", "%j"),
        ("dia_obito", "%d"),
        ("Year of Death", "%Y"),
        ("Deaths week no", "%U"),
    ],
)
def test_parts_of_the_date_are_no_deaths(wave, heading, part):
    table = pd.DataFrame({heading: wave.index.strftime(part), "Home": wave // 2, "Total": wave})
    with pytest.raises(AmbiguousInputError) as asked:
        read_deaths(table.assign(cases=9 * wave))
    assert asked.value.choices == ("Home", "Total")
    assert read_deaths(table.assign(deaths=wave)).total == wave.sum()


@pytest.mark.parametrize(
    "lacking",
    [
        lambda s: s.mask(s.index.day > 25),
        lambda s: s.mask(s.index.month == 3, 0),
        lambda s: s * 4 // 5,
        lambda s: s[:70],
        lambda s: s.mask(s.index == "2020-05-05", 0),
    ],
)
def test_a_running_total_that_holds_more_is_preferred(wave, lacking):
    table = pd.DataFrame({"new_deaths": lacking(wave), "total_deaths": wave.cumsum()})
    assert read_deaths(table).total == wave.sum()
    assert read_deaths(table, column="new_deaths").total == lacking(wave).sum()


@pytest.mark.parametrize(
    "headings",
    [
        ("new_deaths", "total_deaths", "weekly_deaths"),
        ("numdeathstoday", "numdeaths", "numdeaths_last7"),
        ("deathIncrease", "death", "deaths_7d"),
    ],
)
def test_new_deaths_are_known_beside_their_total_and_rolling_sums(wave, headings):
    table = pd.DataFrame(dict(zip(headings, (wave, wave.cumsum(), wave.rolling(7).sum()), strict=True)))
    assert read_deaths(table.iloc[:20, ::-1]).daily().tolist() == wave[:20].tolist()


def test_a_model_beside_reported_deaths_is_passed_over(wave):
    table = pd.DataFrame({"estimated_deaths": 3 * wave, "deaths": wave})
    assert read_deaths(table).total == wave.sum()
    assert kinds(read_deaths(table[["estimated_deaths"]])) == {"other_measure": "grave"}


def test_deaths_are_checked_against_the_population_and_a_total_line(wave, read):
    assert kinds(read_deaths(wave.to_frame("deaths").assign(population=9_000))) == {"too_many_deaths": "grave"}
    assert kinds(checked_against(read_deaths(wave), 9_000)) == {"too_many_deaths": "grave"}
    assert not checked_against(read_deaths(wave), 900_000).warnings
    rows = [f"{day:%Y-%m-%d},{n}" for day, n in wave.items()]
    assert kinds(read("date,deaths", *rows[:50], f"Total,{wave.sum()}")) == {"total_differs": "caution"}


def test_a_dump_in_weekly_counts_is_spread_and_a_last_one_is_doubted(wave):
    weeks = (10 * wave).resample("W").sum().rename_axis("week ending")
    assert not read_deaths(weeks).warnings
    middle, last = weeks + 3000 * (weeks.index == "2020-05-10"), weeks + 3000 * (weeks.index == "2020-05-24")
    before, mended, after = read_deaths(middle).intervals["deaths"].iloc[-4:-1]
    assert before > mended > after
    (doubt,) = read_deaths(last).warnings
    assert (doubt.weight, read_deaths(last, **followed(doubt)).total) == ("grave", weeks[:-1].sum())


@pytest.mark.parametrize("day", [-1, -2, -3])
def test_a_dump_in_the_last_days_is_spread(wave, day):
    counts = wave[:45].copy()
    counts.iloc[day] += 600
    assert read_deaths(counts).daily().iloc[day] < 100


def test_last_days_of_zero_are_a_pause_only_where_many_deaths_were_due(wave):
    paused = read_deaths(wave.mask(wave.index > "2020-04-10", 0)[:"2020-04-12"])
    assert (str(paused.intervals["end"].iloc[-1].date()), kinds(paused)) == (
        "2020-04-10",
        {"ends_in_pause": "footnote"},
    )
    assert read_deaths(wave.mask(wave.index > "2020-05-22", 0) // 3).daily().tolist()[-2:] == [0, 0]


def test_mondays_that_hold_their_weekends_are_told_from_weekends_that_are_missing(wave):
    weekdays = wave.index.day_of_week < 5
    caught_up = read_deaths(wave.cumsum()[weekdays].diff().dropna())
    assert caught_up.daily().isna().sum() == 0
    assert caught_up.daily()["2020-04-04":"2020-04-06"].sum() == pytest.approx(wave["2020-04-04":"2020-04-06"].sum())
    missing = read_deaths(wave[weekdays])
    assert (missing.daily().isna().sum(), kinds(missing)) == (22, {"missing_days": "grave"})


def test_a_total_with_more_zeros_than_reports_is_not_taken_as_daily(wave):
    totals = wave.cumsum().where(wave.index.day_of_week.isin([3, 6]), 0).rename("deaths")
    with pytest.raises(AmbiguousInputError, match="running total"):
        read_deaths(totals)
    assert read_deaths(totals, kind="cumulative").total == wave.sum()


@pytest.mark.parametrize("day", [25, 40, 70])
def test_a_total_that_starts_again_is_counted_on(wave, day):
    totals = pd.concat([wave[:day].cumsum(), wave[day:].cumsum()])
    series = read_deaths(totals, kind="cumulative")
    assert (series.daily().tolist(), kinds(series)) == (wave[1:].tolist(), {"restarted_total": "caution"})


@pytest.mark.parametrize("blank", ["", "NA", "-"])
def test_a_state_is_not_added_to_the_one_town_that_is_listed_beside_it(wave, blank):
    table = pd.concat({("Hill", blank): 10 * wave, ("Hill", "Ash"): wave}, names=["state", "city"]).rename("deaths")
    series = read_deaths(table.reset_index(), region="Hill")
    assert series.total == 10 * wave.sum()
    assert read_deaths(table.reset_index(), **followed(series.warnings[0])).total == 11 * wave.sum()


def test_rows_by_sex_are_not_added_to_rows_by_age(wave):
    parts = {"Female": wave, "Male": 2 * wave, "0-64": wave // 2, "65+": 2 * wave}
    assert read_deaths(pd.concat(parts, names=["group"]).rename("deaths").reset_index()).total == 3 * wave.sum()


def test_another_column_does_not_stand_in_for_empty_deaths_or_get_offered_for_them(wave):
    with pytest.raises(AmbiguousInputError, match="'deaths' is empty"):
        read_deaths(wave.to_frame("count").assign(deaths=None))
    with pytest.raises(AmbiguousInputError, match="something else"):
        read_deaths(cases := wave.to_frame("new cases"))
    assert kinds(read_deaths(cases, column="new cases")) == {"other_measure": "caution"}


def test_a_series_named_after_a_place_is_taken_without_a_doubt(wave):
    assert not read_deaths(wave.rename("United States")).warnings
