"""Every result has a short repr, and a notebook view with its warnings first."""

from dataclasses import replace

import pytest

import epiplan
from epiplan.notices import Notice

SOON = epiplan.load_scenario("us-2020", {"vaccine.day": 42, "horizon_days": 120})
RESULTS = {
    "Outcome": lambda: epiplan.simulate(SOON, epiplan.Intensity([0.5] * 40)),
    "Plan": lambda: epiplan.plan(SOON),
    "RobustPlan": lambda: epiplan.robust(SOON, vary={"reproduction.open": (1.2, 1.8)}, draws=2),
    "Ensemble": lambda: epiplan.simulate_runs(SOON, runs=2),
    "Frontier": lambda: epiplan.frontier(SOON),
    "Regret": lambda: epiplan.regret([SOON], policy=epiplan.Lockdown(3, 20)),
    "Comparison": lambda: epiplan.compare([SOON]),
    "Sweep": lambda: epiplan.sweep(SOON, {"economy.value_of_life": [20, 80]}),
    "Explanation": lambda: epiplan.explain(SOON),
    "DeathSeries": lambda: epiplan.read_deaths(epiplan.example_deaths()),
    "Growth": lambda: epiplan.estimate_growth(epiplan.example_deaths(), start="2020-04-20", until="2020-05-20"),
    "RtEstimate": lambda: epiplan.estimate_rt(epiplan.example_deaths(), population=5_000_000),
    "Fit": lambda: epiplan.fit(epiplan.example_deaths(), population=5_000_000, until="2020-05-10", phases=2),
    "CycleTable": lambda: epiplan.theory.cycle_table(
        [1.5, 2.5], lockdown_reproduction=0.8, stages=epiplan.theory.Stages(infectious_days=4)
    ),
    "PhasePath": lambda: epiplan.theory.phase_path(2.5),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_one_short_line_and_a_table(name):
    result = RESULTS[name]()
    assert repr(result).startswith(f"<{name} ")
    assert len(repr(result)) < 170
    assert "<table" in result._repr_html_()


def test_a_notebook_shows_the_gravest_warning_first_and_as_text():
    warnings = (Notice("small print", weight="footnote"), "<b>mine</b>", Notice("dire", weight="grave"))
    outcome = replace(epiplan.simulate(SOON), warnings=warnings)
    page = outcome._repr_html_()
    places = [page.index(text) for text in ("dire", "&lt;b&gt;mine", "small print", "<table")]
    assert places == sorted(places)
    assert repr(outcome).endswith("3 warnings (1 grave)>")
