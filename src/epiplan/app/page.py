"""The page, and what serves one browser."""

from pathlib import Path

from shiny import App, Inputs, Outputs, Session, ui

import epiplan
from epiplan.app import sidebar
from epiplan.app.tabs import fitting, policy, searches
from epiplan.present.report import stylesheet


def _layout() -> ui.Tag:
    tabs = ui.navset_underline(
        ui.nav_panel("Try a policy", policy.layout(), value="policy"),
        ui.nav_panel("Best plan", searches.plan_layout(), value="plan"),
        ui.nav_panel("Lives and output", searches.frontier_layout(), value="frontier"),
        ui.nav_panel("If the model is wrong", searches.regret_layout(), value="regret"),
        ui.nav_panel("Fit to deaths", fitting.layout(), value="fit"),
        header=ui.panel_conditional("['plan', 'frontier', 'regret'].includes(input.tab)", searches.options_layout()),
        id="tab",
    )
    return ui.page_bootstrap(
        ui.head_content(
            ui.tags.link(rel="icon", href="data:,"),
            ui.tags.style(ui.HTML(stylesheet())),
            ui.tags.link(rel="stylesheet", href="app.css"),
        ),
        ui.busy_indicators.use(spinners=False, pulse=False, fade=False),
        ui.tags.header(ui.strong("epiplan"), ui.span("When to lock down, for how long, and at what cost")),
        ui.div(sidebar.layout(), ui.tags.main(tabs), class_="columns"),
        ui.tags.footer(
            f"These figures are a model's answer under the stated assumptions, not a forecast. "
            f"epiplan {epiplan.__version__}"
        ),
        ui.tags.script(src="app.js"),
        title="epiplan",
        lang="en",
    )


def _serve(input: Inputs, output: Outputs, session: Session) -> None:
    scenarios = sidebar.Sidebar(session)
    searches.serve(session, scenarios, policy.serve(session, scenarios))
    fitting.serve(session, scenarios)


def shiny_app() -> App:
    app = App(_layout(), _serve, static_assets=Path(__file__).with_name("www"))
    app.sanitize_errors = True
    return app
