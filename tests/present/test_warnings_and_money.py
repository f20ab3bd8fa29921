"""What a reader meets first, and users' text in every place that money reaches."""

import re
from dataclasses import replace

import pandas as pd
import pytest

import epiplan
from epiplan.notices import Notice, weight_of
from epiplan.present import style, terminal
from epiplan.present.document import Document, Table, Text
from epiplan.present.report import render_html
from epiplan.present.views import document

SOON = "--set vaccine.day=42 --set horizon_days=120 --set transmission.seed_share=0.01"
CURRENCY = "=<i>[red]$\\x$"
PAGE = Document(
    "Title",
    "The answer.",
    [Text("The body.")],
    [Notice("A dump was spread.", weight="footnote"), "A doubt.", Notice("Many die.", weight="grave")],
    [("12", "a tile")],
)


def grave(result):
    return [warning for warning in result.warnings if weight_of(warning) == "grave"]


def test_a_plan_that_lets_the_epidemic_run_says_so_in_its_first_lines(run):
    best = epiplan.plan("us-2020", limits=epiplan.Limits(max_locked_days=60)).best
    opening = " ".join(run("plan us-2020 --max-locked-days 60").splitlines()[:4])
    assert f"about {float(f'{best.deaths:.3g}'):,.0f} die" in opening
    assert f"overflows: {best.peak_icu_ratio:,.0%} of capacity" in opening
    assert f"{1 - best.final_susceptible:.0%}" in opening


def test_either_mass_infection_or_overflow_is_grave_and_suppression_is_not():
    (roomy,) = grave(epiplan.simulate(epiplan.load_scenario("us-2020", {"clinical.icu_capacity": 0.1})))
    assert "most people (89%)" in roomy and "copes" in roomy
    few_beds = epiplan.load_scenario("us-2020", {"clinical.icu_beds": 10})
    assert "overflows" in grave(epiplan.simulate(few_beds, epiplan.Lockdown(0, 540)))[0]
    assert not grave(epiplan.plan("us-2020"))


def test_a_robust_plan_is_warned_of_overflow_outside_its_nominal_scenario():
    mild, harsh = (epiplan.load_scenario("us-2020", {"clinical.icu_beds": beds}) for beds in (1e6, 10))
    (warning,) = grave(epiplan.robust([mild, harsh], weights=[3, 1]))
    assert "overflow in 25% of the scenarios" in warning


def test_only_another_regions_plan_lists_the_values_that_are_american():
    def listed(values):
        warnings = epiplan.simulate(epiplan.load_scenario("us-2020", values)).warnings
        return [mend.key for each in warnings if each.kind == "preset_values" for mend in each.mends]

    assert listed({}) == []
    assert "clinical.icu_beds" in listed({"population": 59_600_000})
    assert "clinical.icu_beds" not in listed({"population": 59_600_000, "clinical.icu_beds": 6500})


def in_order(text, *parts):
    return re.search(".*".join(map(re.escape, parts)), text, re.DOTALL)


def test_warnings_stand_by_weight(capsys):
    page = PAGE.worded(str)
    assert in_order(render_html("body.html", page), "answer", "Many die", "a tile", "A doubt", "The body", "A dump")
    terminal.show(page)
    terminal.warn(page, shown=True)
    out, err = capsys.readouterr()
    assert in_order(out, "The answer", "Warning: Many die", "The body")
    assert in_order(err, "Warning: Many die", "Warning: A doubt", "Note: A dump")


def test_a_table_too_broad_for_the_terminal_loses_no_number(capsys):
    cells = [f"{number:,}" for number in range(1_000_000, 1_000_040)]
    terminal.show(replace(PAGE, blocks=[Table("Broad", ["Case", *["Loss"] * 40], [["one", *cells]])]))
    assert re.findall(r"1,000,0\d\d", capsys.readouterr().out) == cells


@pytest.mark.parametrize(
    "command",
    [
        "simulate us-2020",
        "simulate us-2020 --runs 4",
        "plan us-2020",
        "frontier us-2020",
        "regret us-2020 us-2020-sir18",
        "robust us-2020 --vary reproduction.open=1.2:1.8 --draws 2",
        "sweep us-2020 --vary economy.value_of_life=20,80",
        "compare us-2020 us-2020-sir7",
    ],
)
def test_every_command_gives_money_and_its_currency_stays_text(command, run):
    money = ("--set", "economy.gdp_per_head=30000", "--set", f"economy.currency={CURRENCY}")
    assert re.search(re.escape(CURRENCY) + r"[\d.]+ [bt]n", run(f"{command} {SOON}", *money, "--csv", "table.csv"))
    assert f"'money': {{'currency': {CURRENCY!r}" in repr(run(f"{command} {SOON} --json", *money))
    assert set(pd.read_csv("table.csv").get("currency", [])) <= {f"'{CURRENCY}"}


def test_a_currency_stays_text_in_reports_and_figures():
    values = {"vaccine.day": 42, "horizon_days": 120, "economy.gdp_per_head": 30_000, "economy.currency": CURRENCY}
    frontier = epiplan.frontier(epiplan.load_scenario("us-2020", values))
    assert CURRENCY in epiplan.plot(frontier).axes[0].get_ylabel()  # as mathematics, it could not be drawn
    page = render_html("report.html", document(frontier))
    assert "<i>" not in page and "=&lt;i&gt;[red]$" in page


@pytest.mark.parametrize(
    ("amount", "currency", "text"),
    [(0, "€", "€0"), (999_600, "£", "£1.0 m"), (4.14e12, "kr.", "kr. 4.1 tn"), (41e9, None, "41 bn"), (12, "$", "$12")],
)
def test_money_is_rounded_before_its_unit_is_chosen(amount, currency, text):
    assert style.money(amount, currency) == text
