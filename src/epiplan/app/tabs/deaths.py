"""Reading a file of deaths, and asking about whatever it leaves open."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from shiny import Session, reactive, render, ui

from epiplan.app.answers import Panel, answer_layout, serve_answer
from epiplan.app.forms import Form
from epiplan.app.questions import Question, flags
from epiplan.app.reading_options import answer_to, chips, question_tag, reading_fields
from epiplan.app.uploads import MAX_UPLOAD_BYTES, reading, received, upload_layout
from epiplan.data import read_deaths
from epiplan.errors import AmbiguousInputError, InputError
from epiplan.inference.example import example_deaths
from epiplan.present.document import Document, Table, Text


class _Choice(NamedTuple):
    value: Any
    typed: str | None  # what the option's own field held at the time


def _compact(page: Document) -> Document:
    """The same facts in less height, as the fit comes under them."""
    figures = [(row[1], row[0]) for block in page.blocks if isinstance(block, Table) for row in block.rows]
    texts = [replace(block, title="") for block in page.blocks if isinstance(block, Text)]
    charts = [replace(chart, title="", inches=(10, 2.8)) for chart in page.charts.values()]
    return replace(page, key_figures=figures, blocks=[*texts, *charts])


def layout() -> ui.TagList:
    label = f"A CSV, TSV or Excel file as published, up to {MAX_UPLOAD_BYTES / 1e6:g} MB"
    return ui.TagList(
        ui.div(
            ui.h2("1. Read the deaths"),
            upload_layout("deaths_file", label, MAX_UPLOAD_BYTES),
            ui.input_action_link(
                "example", "No file at hand? Use simulated deaths among 5,000,000 people.", class_="instead"
            ),
            ui.output_ui("settled"),
            ui.output_ui("unsettled"),
            ui.output_ui("reading"),
            class_="box takes-uploads",
        ),
        answer_layout("deaths", files={"source": "Death file"}),
    )


def serve(session: Session) -> Panel:
    path, choices = reactive.Value[Path | None](None), reactive.Value[dict[str, _Choice]]({})
    form = Form(session, "reading", lambda values: {key: value for key, value in values.items() if value})

    def chosen() -> dict[str, Any]:
        """A choice from a list overrules what was typed, until that is typed anew."""
        return {option: each.value for option, each in choices().items() if each.typed == form.value().get(option)}

    def options() -> dict[str, Any]:
        return form.value() | chosen()

    def ask() -> Question:
        if (file := path()) is None:
            raise InputError("Choose a file of deaths first.")
        work = partial(reading, file, partial(read_deaths, **options()))
        return Question(("data", file, *flags(**options())), work, _compact)

    panel = serve_answer("deaths", ask, automatic=True)

    def start_on(file: Path) -> None:
        if (earlier := path()) and earlier != example_deaths():
            earlier.unlink(missing_ok=True)
        path.set(file)
        choices.set({})
        form.show(reading_fields())
        panel.clear()

    def ambiguity() -> AmbiguousInputError | None:
        error = panel.failure()
        return error if isinstance(error, AmbiguousInputError) and error.choices else None

    @reactive.effect
    @reactive.event(session.input.deaths_file)
    def upload() -> None:
        start_on(received(session.input.deaths_file()[0]))

    @reactive.effect
    @reactive.event(session.input.example)
    def example() -> None:
        start_on(example_deaths())

    @reactive.effect
    @reactive.event(session.input.settle)
    def settle() -> None:
        if (error := ambiguity()) and (value := answer_to(error, session.input.choice() or (), options())):
            choices.set(choices() | {error.option: _Choice(value, form.value().get(error.option))})

    @reactive.effect
    @reactive.event(session.input.unsettle)
    def unsettle() -> None:
        choices.set({})

    @render.ui
    def unsettled() -> ui.Tag | None:
        return question_tag(error) if (error := ambiguity()) else None

    @render.ui
    def settled() -> ui.Tag | None:
        try:
            made = chips(chosen())
        except InputError:
            return None
        return ui.p(made, ui.input_action_link("unsettle", "Choose again"), class_="settled") if made else None

    return panel
