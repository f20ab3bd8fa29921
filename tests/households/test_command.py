"""The command, its outputs, and what it refuses."""

import sys
from pathlib import Path

import pandas as pd
import pytest
from oracles.scenarios import EXTENSIONS
from pytest import approx

import epiplan
from epiplan import InputError, SolverError, equilibrium, load_scenario
from epiplan.households import newton


def kinds(result):
    return {getattr(warning, "kind", None) for warning in result.warnings}


def test_tables_figures_report_and_a_csv_that_reads_back(run):
    shown = run("equilibrium sir-macro --tax best --csv best.csv --report best.html --plot best.png")
    assert "a local optimum, peaks at 72% on day 259" in " ".join(shown.split()) and "+$797 bn" in shown
    assert Path("best.html").read_text("utf-8").count('class="figure"') == 2 and Path("best-choices.png").exists()
    again = run("equilibrium sir-macro --tax best.csv --json")
    assert again["tax"][::7] == approx(pd.read_csv("best.csv")["tax"].tolist())
    assert again["money"]["welfare_gain"] == approx(797e9, rel=1e-3) and not again["tax_is_local_optimum"]
    assert "never overwritten" in run("equilibrium sir-macro --tax best.csv --csv best.csv", code=2)


def test_every_way_of_giving_a_tax_reads_the_same(run):
    Path("plain.csv").write_text("day,tax\n14,0.25\n70,0\n")
    Path("excel.csv").write_text("Date;Tax\r\n2020-03-16;25%\r\n2020-05-11;0,0\r\n;\r\n", "utf-16")
    for tax in ("14:70=0.25", "2020-03-16:42=25% --tax 42:70=.25", "plain.csv", "excel.csv"):
        result = run(f"equilibrium sir-macro --set start_date=2020-03-02 --tax {tax} --json")
        assert result["tax"] == [0] * 14 + [0.25] * 56 + [0] * 1680


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--tax 30", "write 30% as 0.3"),
        ("--tax -0.1", "from 0 to 10"),
        ("--tax nan", "from 0 to 10"),
        ("--tax optimal", "Give best"),
        ("--tax best --tax 0:9=1", "FROM:TO=RATE"),
        ("--tax 0:20=1 --tax 19:30=1", "day 19 has a tax already"),
        ("--tax 20:10=1", "FROM must come before TO"),
        ("--tax absent.csv", "Cannot read"),
        ("--expectations myopic", "static"),
        ("--set households.step_days=1.5", "does not fit the days"),
        ("--set households.work_share=0.9", "over 1"),
        ("--set households.step_days=21", "--set households.time=continuous"),
        ("--set reproduction.initial=6", "more people than are susceptible"),
        ("--set economy.sick_absence=1", "--set households.sick_pay=0.8"),
        ("--set economy.discount_rate=0", "economy.discount_rate = 0"),
        ("--set economy.lockdown_employment=0 --lock 0 --release 14", "economy.lockdown_employment = 0"),
        ("--set horizon_days=36500 --set households.step_days=0.25", "over the limit"),
    ],
)
def test_bad_input_is_named(run, flags, message):
    assert message in " ".join(run(f"equilibrium sir-macro {flags}", code=2).split())


@pytest.mark.parametrize(
    ("extension", "name"),
    [
        ("groups", "groups"),
        ("hold", "lock-and-hold"),
        ("elimination", "transmission.elimination"),
        ("waning", "transmission.immunity_days"),
        ("behaviour", "behaviour.strength"),
        ("step", "clinical.infected_capacity"),
    ],
)
def test_what_cannot_be_joined_is_refused_by_name(extension, name):
    with pytest.raises(InputError, match=f"cannot be joined with .?{name}"):
        equilibrium(load_scenario("us-2020", EXTENSIONS[extension]))


def test_a_reacting_policy_is_refused():
    with pytest.raises(InputError, match="a Trigger policy"):
        equilibrium("us-2020", epiplan.Trigger("icu", 1, 0.5))


def test_a_path_that_has_not_converged_is_never_returned(monkeypatch):
    monkeypatch.setattr(newton, "_MOST_ITERATIONS", 2)
    with pytest.raises(SolverError, match="No equilibrium was found"):
        equilibrium("sir-macro")


def test_assumptions_that_count_twice_or_not_at_all_are_named():
    scenario = load_scenario("us-2020-sir18", {"horizon_days": 60, "vaccine.day": 30})
    assert "default_shares" in kinds(plain := equilibrium(scenario)) and "caution_counted_twice" not in kinds(plain)
    assert "caution_counted_twice" in kinds(equilibrium(scenario, epiplan.Lockdown(7, 21)))
    assert "caution_counted_twice" not in kinds(equilibrium(scenario, epiplan.Lockdown(7, 20)))
    changed = scenario.with_values({"reproduction.learning_days": 0, "economy.quadratic_weight": 1})
    assert {"caution_counted_twice", "setting_ignored"} <= kinds(equilibrium(changed))
    assert "short_horizon" in kinds(equilibrium(load_scenario("sir-macro", {"horizon_days": 200})))
    assert "unlikely_peak" in kinds(equilibrium(load_scenario("sir-macro", {"vaccine.hazard_per_day": 0.01})))
    assert kinds(equilibrium("sir-macro")) == {"heavy_toll"}


def test_other_commands_say_that_they_ignore_households(run):
    for command in ("simulate", "explain"):
        assert "[households] is ignored" in run(f"{command} sir-macro")
    assert "ignored" not in run("equilibrium sir-macro")


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "casadi", None)
    for name in ("step_functions", "period", "after_vaccine", "newton", "best_tax", "scope"):
        monkeypatch.delitem(sys.modules, f"epiplan.households.{name}", raising=False)
    with pytest.raises(InputError, match="'control' extra"):
        equilibrium("sir-macro")
