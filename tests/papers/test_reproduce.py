import json
import sys
from pathlib import Path

import pytest
from pytest import approx

import epiplan
from epiplan.papers.checks import Cause, Sheet, cut_off
from epiplan.papers.new_york import check_new_york, read_new_york
from epiplan.papers.sir_macro import macroeconomics_of_epidemics

DOCS = Path(__file__).resolve().parents[2] / "docs" / "papers.md"


@pytest.fixture(scope="module")
def result(papers_once):
    return epiplan.reproduce()


@pytest.fixture(scope="module")
def rows(result):
    return {(row.source, row.quantity): row for row in result.rows}


def test_a_status_follows_from_the_printed_digits_and_a_cause_must_give_the_print():
    sheet = Sheet("A paper", "1")
    sheet.check("within half a digit", "0.40", 0.4049)
    sheet.check("in thousands", "814e3", 814_400)
    sheet.check("a cause that fails", "0.40", 0.4051, Cause("it is wrong", 0.41))
    sheet.check("a cause that holds", "0.40", 0.409, Cause("it is wrong", 0.41), cut_off("0.40", 0.409))
    sheet.check("nothing computed", "1", None, otherwise="No data.")
    assert [(row.status, row.reason) for row in sheet.checks] == [
        ("matches", None),
        ("matches", None),
        ("differs", "The cause is unknown."),
        ("differs", "The printed figure comes out if the digits are cut off, not rounded."),
        ("skipped", "No data."),
    ]


def test_every_row_is_accounted_for(result, rows):
    assert len(rows) == len(result.rows) == len(result.to_frame()) > 300
    for row in json.loads(json.dumps(result.to_dict(), allow_nan=False))["rows"]:
        assert (row["status"] == "skipped") == (row["source"] == "Epidemiological Dynamics, 6.2")
        assert (row["status"] == "matches") == (row["reason"] is None)
        if row["status"] != "skipped":
            is_close = abs(row["computed"] - row["published"]) <= row["tolerance"] * 1.000001
            assert is_close == (row["status"] == "matches")


def test_the_manual_counts_the_rows_rightly(result):
    """Any number that starts or stops matching the print shows here."""
    for paper, frame in result.to_frame().groupby(lambda row: result.rows[row].source.split(", ")[0]):
        counts = (str((frame["status"] == status).sum()) for status in ("matches", "differs", "skipped"))
        assert f"| {paper} | {' | '.join(counts)} |" in DOCS.read_text("utf-8")


@pytest.mark.parametrize(
    ("source", "quantity", "reason"),
    [
        ("Caveats, 6.1", "SIR-18: day of the peak", "unknown"),
        ("Caveats, 6.3", "Planned (SIR-18): output loss", "keep working"),
        ("Caveats, 6.3", "SIR-18, best plan: release on day", "finds 0, 266"),
        ("Epidemiological Dynamics, 7.3", "SIR-7, best plan: lock on day", "finds 0, 346"),
        ("Looking for the Exit, Table 4", "k = 6: output loss", "misprint for 77"),
        ("Looking for the Exit, Table 7", "Employment 0.6, k = 5: loss", "misprint for 497"),
        ("Tractable Models, Table 1", "b = 0.1: susceptible on 1 October", "long-run"),
    ],
)
def test_known_differences_have_their_reasons(rows, source, quantity, reason):
    assert reason in rows[source, quantity].reason


def test_the_tables_agree_with_an_independent_solution(rows, shared):
    reference = json.loads((shared / "reference.json").read_text())
    words = {"economy.value_of_life": "Value of life", "economy.lockdown_employment": "Employment"}
    cases = [case for case in reference["outcomes"] if "work_days" in case["policy"] and "note" not in case]
    assert len(cases) == 14
    for case in cases:
        prefix = "".join(f"{words[key]} {value}, " for key, value in case["set"].items())
        for key, published in case["published"].items():
            row = rows[case["source"], f"{prefix}k = {case['policy']['work_days']}: {key.replace('_', ' ')}"]
            assert (row.published, row.computed) == (published, approx(case["reference"][key], rel=1e-5))
    for case in reference["best_known"][:7]:
        row = rows["Looking for the Exit, Table 4", f"k = {case['policy'].get('work_days', 0)}, best plan: loss"]
        assert row.computed == approx(case["reference"]["loss"], rel=1e-5)


def test_the_command_shows_every_row_and_redraws_the_figures(result, run, monkeypatch, tmp_path):
    monkeypatch.setattr(epiplan, "reproduce", lambda nyc_file: result)  # it has just been run
    shown = run("reproduce --report papers.html")
    assert shown.count(" matches ") - 1 == result.counts["matches"]  # one is in the note on tolerance
    assert (tmp_path / "papers.html").read_text("utf-8").count("<img src") == 15
    assert "give --nyc-file." in shown and "give `nyc_file`." in result.to_frame()["reason"].str.cat()


def test_sir_macro_is_skipped_without_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "casadi", None)
    rows = macroeconomics_of_epidemics().checks
    assert len(rows) == 6 and all(row.status == "skipped" and "'control' extra" in row.reason for row in rows)


def test_new_york(shared):
    sheet = Sheet("Epidemiological Dynamics")
    check_new_york(sheet, read_new_york(shared / "data" / "nyc_probable_confirmed.csv"))
    found = {row.quantity: row for row in sheet.checks}
    assert found["Growth rate, 14 March to 2 April"].computed == approx(0.2005, abs=5e-5)
    assert found["Growth rate, 12 April to 5 May"].computed == approx(-0.0577, abs=5e-5)
    assert found["SIR-18: positive values of R that give that decline"].status == "matches"
    assert found["SIR-7 fit: correlation"].status == "matches" and len(sheet.exhibits) == 1


def test_a_wrong_file_is_refused_before_any_work(run, tmp_path):
    (tmp_path / "short.csv").write_text(
        "date,CONFIRMED_COUNT,PROBABLE_COUNT\n" + "".join(f"2020-03-{day},{day % 7},1\n" for day in range(11, 31))
    )
    assert "the paper uses 2020-03-11 to 2020-10-31" in run("reproduce --nyc-file short.csv", code=2)
    assert "probable-confirmed-dod.csv" in run("reproduce --nyc-file absent.csv", code=2)
