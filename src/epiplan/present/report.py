"""A result as one self-contained HTML page."""

import base64
from collections.abc import Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

import epiplan
from epiplan.files import PathLike, write_atomically
from epiplan.present.document import Chart, Document, Table
from epiplan.present.figures import render
from epiplan.present.views import document
from epiplan.progress import track
from epiplan.scenario import Scenario
from epiplan.scenario.write import assumptions

_MOST_SCENARIOS = 8  # columns that fit a page
_TEMPLATES = Environment(
    loader=PackageLoader("epiplan.present"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.13g}" if value == round(value) else f"{value:,.6g}"
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_shown(item)}" for key, item in value.items())
    return f"[{', '.join(map(_shown, value))}]" if isinstance(value, tuple) else str(value)


def assumptions_table(scenarios: Sequence[Scenario]) -> Table:
    shown = scenarios[:_MOST_SCENARIOS]
    listed = [{each.key: each for each in assumptions(scenario)} for scenario in shown]
    meanings = {key: each.meaning for values in listed for key, each in values.items()}
    sections = list(dict.fromkeys(key.rpartition(".")[0] for key in meanings))
    rows = [
        (meanings[key], key, *(_shown(values[key].value) if key in values else "–" for values in listed))
        for key in sorted(meanings, key=lambda key: sections.index(key.rpartition(".")[0]))
    ]
    names = [scenario.name for scenario in shown] if len(shown) > 1 else ["Value"]
    note = f"The first {len(shown)} of {len(scenarios)} scenarios." if len(shown) < len(scenarios) else ""
    return Table("All assumptions", ["Assumption", "Key", *names], rows, note, text_columns=2)


def image_source(chart: Chart) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(render(chart, "svg")).decode()


def render_html(template: str, page: Document) -> str:
    """`report.html` is a whole page; `body.html` is its content alone."""
    blocks = [*page.blocks, *([assumptions_table(page.scenarios)] if page.scenarios else [])]
    images = {chart.name: image_source(chart) for chart in track(page.charts.values(), "Drawing", len(page.charts))}
    return _TEMPLATES.get_template(template).render(
        page=page, blocks=blocks, images=images, version=epiplan.__version__
    )


def write_report(result: Any, path: PathLike) -> None:
    """Write any result as one HTML page that needs no other file and no network."""
    write_atomically(path, render_html("report.html", document(result)))
