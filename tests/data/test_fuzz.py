"""A known wave, written in a random layout with random quirks, is read rightly or refused: never misread or crashed on.

Set EPIPLAN_FUZZ to the number of files for a longer run.
"""

import gzip
import json
import os
import zipfile
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest

from epiplan import AmbiguousInputError, InputError
from epiplan.data import read_counts

FILES = int(os.environ.get("EPIPLAN_FUZZ", "80"))
# Headings for the date, any deaths, new deaths, their running total and the cases; and an encoding that has them.
LANGUAGES = [
    ("date", "deaths", "new_deaths", "cumulative_deaths", "cases", "cp1252"),
    ("Report Date", "Deceased", "Daily deaths", "Total deaths", "Confirmed cases", "utf-16"),
    ("Datum", "Todesfälle", "Todesfälle neu", "Todesfälle kumuliert", "Fälle", "cp1252"),
    ("fecha", "fallecidos", "fallecidos_nuevos", "fallecidos_acumulados", "casos", "utf-8-sig"),
    ("日期", "死亡", "新增死亡", "累计死亡", "确诊", "gb18030"),
    ("日付", "死亡者数", "新規死亡者数", "累計死亡者数", "陽性者数", "cp932"),
    ("날짜", "사망자", "신규사망자", "누적사망자", "확진자", "cp949"),
]
OTHER_MEASURES = {
    "cases": ("date", "cases", "new_cases", "cumulative_cases", "deaths", "cp1252"),
    "admissions": ("Date", "Admissions", "Daily admissions", "Total admissions", "Patients in hospital", "cp1252"),
}
DATE_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "%Y-%m-%dT17:00:00"]


@dataclass
class Case:
    """A table in the making, with the truth about it and the right answer to each question."""

    random: np.random.Generator
    measure: str = "deaths"
    options: dict = field(default_factory=dict)
    answers: dict = field(default_factory=dict)
    quirks: list = field(default_factory=list)
    unreported: int = 0  # the last reports, which are placeholders

    def pick(self, *choices):
        self.quirks.append(choice := choices[self.random.integers(len(choices))])
        return choice

    def has(self, quirk, chance=0.2):
        self.quirks += [quirk] * (found := bool(self.random.random() < chance))
        return found


def wave(case, weekly):
    days = np.arange(case.pick(10, 20, 40) * 7 if weekly else case.pick(21, 45, 90, 200))
    peak, width = case.random.uniform(0.2, 1.1) * len(days), case.random.uniform(12, 40)
    mean = case.pick(3, 40, 900) * (0.03 + np.exp(-(((days - peak) / width) ** 2)))
    deaths = case.random.negative_binomial(30, 30 / (30 + mean)) + (days == 0)
    new = pd.Series(deaths, pd.date_range(case.pick("2020-03-02", "2020-11-16", "2025-12-01"), periods=len(days)))
    return new.resample(case.pick("W-SUN", "W-SUN", "W-SAT")).sum() if weekly else new


def parts_of(case, new):
    """The labels and the new deaths of each group of rows."""
    first = case.random.binomial(new, case.pick(0.5, 0.85))
    town = case.random.binomial(first, 0.7)
    other = case.random.poisson(new + 1)
    split = case.pick("none", "none", "sexes", "regions", "nested", "measures")
    if split == "sexes":
        total = [({"sex": case.pick("Total", "All", "Both sexes")}, new)] * case.has("total", 0.5)
        return [({"sex": "F"}, first), ({"sex": "M"}, new - first), *total]
    if split == "regions":
        case.options["region"] = "North"
        return [({"region": "North"}, new), ({"region": "South"}, other)]
    if split == "measures":
        rival = case.pick(*sorted({"deaths", "cases", "admissions"} - {case.measure}))
        return [({"indicator": case.measure}, new), ({"indicator": rival}, 9 * other)]
    if split == "nested":
        case.options["region"] = "Utopia"
        mark = case.pick("", "NA", "Total", None)
        rows = [(None, None, new), ("Hill", None, first), ("Dale", None, new - first), ("Hill", "Ash", town)]
        rows += [("Hill", "Elm", first - town)] * case.has("all towns", 0.7)
        return [
            ({"country": "Utopia", "province": a or ("Utopia" if mark is None else mark),
              "city": b or ((a or "Utopia") if mark is None else mark)}, deaths)
            for a, b, deaths in rows
        ]  # fmt: skip
    return [({}, new)]


def date_columns(case, heading, ends, weekly):
    form = case.pick(*DATE_FORMS)
    case.answers["date_order"] = "mdy" if form.startswith("%m") else "dmy"
    if not weekly:
        if case.has("parts", 0.15):
            if case.has("day of the year", 0.2):
                return {"year": ends.year, "day_of_year": ends.day_of_year}
            names = case.pick(("year", "month", "day"), ("yyyy", "mm", "dd"), ("Jahr", "Monat", "Tag"))
            return dict(zip(names, (ends.year, ends.month, ends.day), strict=True))
        return {heading: ends.strftime(form)}
    starts, form = ends - pd.Timedelta(days=6), form.removesuffix("T17:00:00")
    wednesdays = ends - pd.Timedelta(days=3)  # an MMWR week belongs to the year of its Wednesday
    years, numbers = wednesdays.year, (wednesdays.day_of_year + 6) // 7
    if ends[0].day_name() == "Saturday":
        packed = {"epiweek": 100 * years + numbers}
        return packed if case.has("packed", 0.5) else {"MMWR Year": years, "MMWR Week": numbers}
    return {
        "end": {"Week ending": ends.strftime(form)},
        "ISO": {"week": ends.strftime("%G-W%V")},
        "numbers": {"year": ends.strftime("%G"), "week": ends.strftime("%V")},
        "bounds": {"Start date": starts.strftime(form), "End date": ends.strftime(form)},
        "range": {"period": starts.strftime(form) + " to " + ends.strftime(form)},
    }[case.pick("end", "ISO", "numbers", "bounds", "range")]


def table_of(case, new, weekly, language):
    date, plain, daily, cumulative, cases, _ = language
    dates, parts = date_columns(case, date, new.index, weekly), parts_of(case, new)
    form = case.pick("new", "running", "both") if "indicator" not in parts[0][0] else case.pick("new", "running")
    case.answers["kind"] = "cumulative" if form == "running" else "weekly" if weekly else "daily"
    heading = "value" if "indicator" in parts[0][0] else case.pick(plain, daily if form == "new" else cumulative)
    holes = case.random.choice(np.arange(2, len(new) - 1), 2) if form != "new" and case.has("placeholders") else []
    placeholder, late_start = case.pick(0, 1, -1), form == "both" and not len(holes) and case.has("late start", 0.4)
    with_cases = heading != "value" and case.has("cases", 0.5)
    unreported = case.pick(1, 2, 5) if form == "running" and new[:-7].sum() > 50 and case.has("tail") else 0
    case.unreported = unreported
    frames = []
    for labels, deaths in parts:
        counts, totals = np.array(deaths, object), np.cumsum(np.asarray(deaths))
        totals[[day for day in holes if totals[day - 2] > 20]] = placeholder
        totals[len(new) - unreported :] = placeholder
        counts[: len(new) // 3 * late_start] = ""
        columns = (
            {daily: counts, cumulative: totals} if form == "both" else {heading: counts if form == "new" else totals}
        )
        frames.append(
            pd.DataFrame({**dates, **labels, **({cases: 7 * np.asarray(deaths) + 3} if with_cases else {}), **columns})
        )
    table = pd.concat(frames, ignore_index=True)
    if "Start date" in dates and form == "new" and len(parts) == 1 and case.has("whole period", 0.5):
        whole = table.iloc[:1].assign(**{"End date": dates["End date"][-1], heading: new.sum()})
        table = pd.concat([table, whole], ignore_index=True)
    if case.has("row numbers", 0.15):
        table.insert(0, case.pick("id", "No."), np.arange(len(table)) + 1)
    order = case.pick("as made", "reversed", "shuffled")
    return table.sample(frac=1, random_state=0) if order == "shuffled" else table[:: -1 if order == "reversed" else 1]


def line_list(case, new):
    dates = new.index.repeat(new)
    table = pd.DataFrame(date_columns(case, case.pick("date_of_death", "FECHA_DEFUNCION"), dates, weekly=False))
    case.answers["repeats"] = "add"
    table[case.pick("age", "age_at_death", "EDAD")] = case.random.integers(30, 100, len(dates))
    if case.has("serial", 0.5):
        table[case.pick("id", "death_no", "Case number")] = np.arange(len(dates)) + case.pick(1, 70_001)
    if case.has("sex", 0.5):
        table["sex"] = case.random.choice(["F", "M"], len(dates))
    return table


def save(case, table, encoding, path):
    form = case.pick("csv", "csv", "csv", "gzip", "zip", "json", "xlsx", "parquet", "stata")
    if form == "xlsx" and len(table) < 300:
        with path.open("wb") as file, pd.ExcelWriter(file, engine="openpyxl") as book:
            table.iloc[:5].to_excel(book, sheet_name=case.measure, index=False)
            table.to_excel(book, sheet_name="Table 1", index=False)
            book.book[case.measure].sheet_state = "hidden"
        return
    if form == "parquet":
        table.astype(str).to_parquet(path, index=False)
        return
    if form == "stata" and all(name.isidentifier() for name in table):
        table.astype(str).to_stata(path, write_index=False, version=118)
        return
    if form == "json":
        records = json.loads(table.to_json(orient=case.pick("records", "columns", "split"), index=None))
        if isinstance(records, dict) and "data" not in records:
            records = {name: list(column.values()) for name, column in records.items()}
        path.write_text(json.dumps({"count": 3, "result": records} if case.has("wrapped", 0.5) else records))
        return
    text = table.to_csv(index=False, sep=case.pick(",", ";", "\t"), lineterminator=case.pick("\n", "\r\n"))
    text = "Simulated figures\n\n" * case.has("title") + text + "\nSource: a simulation\n" * case.has("footnote")
    content = text.encode(case.pick("utf-8", encoding))
    if form == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("folder/table.csv", content)
    else:
        path.write_bytes(gzip.compress(content) if form == "gzip" else content)


def read_answering(path, case):
    """The series, once each question with a right answer is answered and each value that is advised is given.

    None if the file is refused.
    """
    options = dict(case.options)
    while True:
        try:
            return read_counts(path, case.measure, **options)
        except AmbiguousInputError as question:
            if question.option in options or case.answers.get(question.option) not in question.choices:
                return None
            options[question.option] = case.answers[question.option]
        except InputError as refusal:
            advised = {mend.name: mend.value for mend in getattr(refusal.args[0], "mends", ()) if mend.value}
            if advised.keys() <= options.keys():
                return None
            options |= advised


def made(seed, path):
    case = Case(np.random.default_rng(seed))
    weekly, case.measure = case.has("weekly", 0.3), case.pick(*["deaths"] * 4, *OTHER_MEASURES)
    language = OTHER_MEASURES.get(case.measure) or case.pick(*LANGUAGES)
    new = wave(case, weekly)
    listed = case.measure == "deaths" and not weekly and 20 < new.sum() < 3000 and case.has("line list")
    save(case, line_list(case, new) if listed else table_of(case, new, weekly, language), language[-1], path)
    return case, new[: len(new) - case.unreported]


def misreading(series, new):
    """How the series differs from the wave, in its total or in the deaths up to the end of any interval."""
    if series.total != new.sum():
        return f"{series.total} deaths for {new.sum()}"
    so_far = (series._reported.set_index("end")["deaths"].cumsum() + series.deaths_before).to_dict()
    wrong = [day for day, deaths in so_far.items() if deaths != new.cumsum().get(day)]
    return f"wrong from {wrong[0]}" if wrong else None


def test_a_known_wave_is_read_rightly_or_refused(tmp_path):
    refused, wrong = [], {}
    for seed in range(FILES):
        case, new = made(seed, path := tmp_path / "file")
        if (series := read_answering(path, case)) is None:
            refused.append(seed)
        elif fault := misreading(series, new):
            wrong[seed] = (fault, case.quirks)
    assert not wrong
    assert len(refused) <= FILES / 20, refused


@pytest.mark.parametrize("seed", range(FILES // 2))
def test_a_damaged_file_never_crashes_the_reader(tmp_path, seed):
    case, _ = made(seed, path := tmp_path / "file")
    content = bytearray(path.read_bytes())
    for place in case.random.integers(min(len(content), case.pick(60, 10**9)), size=case.pick(1, 5)):
        content[place : place + case.pick(0, 1, 9)] = case.pick(b"", b",", b'"', b"\n", b"9", b"-", b"\xff", b"}", b"e")
    path.write_bytes(content[: case.pick(None, None, 70, len(content) // 2)])
    series = read_answering(path, case)
    assert series is None or series.intervals["deaths"].min() >= 0
