"""Reading a file of deaths, and asking about whatever it leaves open."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from shiny import Session, reactive, render, ui

from epiplan.app.answers import answer_layout, serve_answer
from epiplan.app.forms import FieldError, Form
from epiplan.app.questions import Question
from epiplan.app.reading_options import answer_to, chips, question_tag, reading_fields
from epiplan.app.uploads import MAX_UPLOAD_BYTES, Upload, reading, upload_layout
from epiplan.data import read_deaths
from epiplan.errors import AmbiguousInputError, InputError
from epiplan.present.commands import flags
from epiplan.present.document import Document, Table, Text


class _Choice(NamedTuple):
    value: Any
    typed: str | None  # what the option's own field held at the time


def _compact(page: Document) -> Document:
    """The same facts in less height, as more steps come under them."""
    figures = [(row[1], row[0]) for block in page.blocks if isinstance(block, Table) for row in block.rows]
    texts = [replace(block, title="") for block in page.blocks if isinstance(block, Text)]
    charts = [replace(chart, title="", inches=(10, 2.8)) for chart in page.charts.values()]
    return replace(page, key_figures=figures, blocks=[*texts, *charts])


def layout(name: str, heading: str, example: ui.TagChild) -> ui.Tag:
    """Every id in it starts with `name`. `example` offers something in place of a file."""
    label = f"A file as published (CSV, Excel, JSON and more), up to {MAX_UPLOAD_BYTES / 1e6:g} MB"
    return ui.div(
        ui.div(
            ui.h2(heading),
            upload_layout(f"{name}_file", label, MAX_UPLOAD_BYTES),
            example,
            *(ui.output_ui(f"{name}_{part}") for part in ("settled", "unsettled", "reading")),
            class_="box takes-uploads",
        ),
        answer_layout(name, files={"source": "Death file"}),
        class_="deaths",
    )


class Reader:
    """Serves a `layout`. Its `panel` shows the deaths that were read."""

    def __init__(self, session: Session, name: str) -> None:
        self.file = Upload(session, f"{name}_file", self._forget)
        self._choices = reactive.Value[dict[str, _Choice]]({})
        self._remembered: dict[str, _Choice] = {}
        self._form = Form(session, f"{name}_reading", lambda values: {k: each for k, each in values.items() if each})
        self.panel = serve_answer(name, self._ask, automatic=True)

        @reactive.effect
        @reactive.event(session.input[f"{name}_settle"])
        def settle() -> None:
            picked = session.input[f"{name}_choice"]() or ()
            if (error := self._ambiguity()) and (value := answer_to(error, picked, self.options())):
                choice = _Choice(value, self._form.value().get(error.option))
                self._choices.set(self._choices() | {error.option: choice})

        @reactive.effect
        @reactive.event(session.input[f"{name}_unsettle"])
        def unsettle() -> None:
            self.remember({})

        @session.output(id=f"{name}_unsettled")
        @render.ui
        def unsettled() -> ui.Tag | None:
            return question_tag(name, error) if (error := self._ambiguity()) else None

        @session.output(id=f"{name}_settled")
        @render.ui
        def settled() -> ui.Tag | None:
            try:
                made = chips(self._chosen())
            except InputError:
                return None
            again = ui.input_action_link(f"{name}_unsettle", "Choose again")
            return ui.p(made, again, class_="settled") if made else None

    def options(self) -> dict[str, Any]:
        """The arguments of `read_deaths`."""
        return self._form.value() | self._chosen()

    def check_population(self, population: int) -> None:
        if (answer := self.panel.fresh()) and population <= (total := answer.result.total):
            raise FieldError({"population": f"The file has {total:,.0f} deaths. Give people, not thousands of them."})

    def remember(self, options: Mapping[str, Any]) -> None:
        """Read this file and later ones in this way, until the user chooses again."""
        self._remembered = {option: _Choice(value, None) for option, value in options.items()}
        self._choices.set(self._remembered)

    def _chosen(self) -> dict[str, Any]:
        """A choice from a list overrules what was typed, until that is typed anew."""
        typed = self._form.value()
        return {option: each.value for option, each in self._choices().items() if each.typed == typed.get(option)}

    def _ask(self) -> Question:
        if (file := self.file.path()) is None:
            raise InputError("Choose a file of deaths first.")
        work = partial(reading, [file], partial(read_deaths, file, **self.options()))
        return Question(("data", file, *flags(**self.options())), work, _compact)

    def _forget(self, _: Path) -> None:
        self._choices.set(self._remembered)
        self._form.show(reading_fields())
        self.panel.clear()

    def _ambiguity(self) -> AmbiguousInputError | None:
        error = self.panel.failure()
        return error if isinstance(error, AmbiguousInputError) and error.choices else None
