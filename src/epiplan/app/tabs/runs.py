"""Stochastic runs: what chance does to a policy from another tab."""

from collections.abc import Mapping
from functools import partial

from shiny import Session, ui

from epiplan.app.answers import Panel, answer_layout, serve_answer
from epiplan.app.form_fields import Field
from epiplan.app.forms import Form
from epiplan.app.questions import Question
from epiplan.app.sidebar import Sidebar
from epiplan.app.tabs.policy import policy_flags
from epiplan.app.wording import LABELS, TABS
from epiplan.errors import InputError
from epiplan.outcomes.ensemble import MAX_RUNS, simulate_runs
from epiplan.policy import Cycle, Lockdown, Policy
from epiplan.present.commands import flags

_SOURCES = {tab: f"The one in “{TABS[tab]}”" for tab in ("simulate", "plan", "robust")}
_FIELDS = (
    Field("policy", "Policy", "simulate", kind="choice", choices=_SOURCES),
    Field("runs", LABELS["runs"], 1000, kind="whole", bounds=(1, MAX_RUNS)),
)


def layout() -> ui.TagList:
    lead = "Plays a policy many times among whole people, to see how often the disease dies out or the ICUs overflow."
    return ui.TagList(
        ui.div(ui.output_ui("chance"), class_="box"), ui.p(lead, class_="lead-in"), answer_layout("runs", "Run them")
    )


def serve(session: Session, sidebar: Sidebar, by_hand: Form[Lockdown | Cycle], plans: Mapping[str, Panel]) -> None:
    form = Form(session, "chance", dict)
    form.show(_FIELDS)

    def policy_in(tab: str) -> Policy:
        if tab not in plans:
            return by_hand.value()
        if answer := plans[tab].fresh():
            return answer.result.best.policy
        raise InputError(f"There is no plan yet for the controls as they stand. Find one in “{TABS[tab]}” first.")

    def ask() -> Question:
        scenario, policy, runs = sidebar.scenario(), policy_in(form.value()["policy"]), form.value()["runs"]
        words = (*policy_flags(policy), *flags(runs=runs))
        return Question(("simulate", scenario, *words), partial(simulate_runs, scenario, policy, runs=runs))

    serve_answer("runs", ask)
