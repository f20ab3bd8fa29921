"""The step in which the region's facts are given, saved and loaded."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from shiny import Session, reactive, render, ui

from epiplan.app.facts_file import MAX_BYTES, Facts, facts_text, read_facts
from epiplan.app.forms import FieldError, Form
from epiplan.app.region_facts import FIELDS, OWN_BASE, arguments_of
from epiplan.app.sidebar import Sidebar
from epiplan.app.tabs.deaths import Reader
from epiplan.app.uploads import MAX_UPLOAD_BYTES, Upload, reading, upload_layout
from epiplan.errors import InputError

SIGNALS = ("cases", "admissions")


def layout() -> ui.Tag:
    others = [upload_layout(f"{each}_file", f"A file of {each}", MAX_UPLOAD_BYTES) for each in SIGNALS]
    return ui.div(
        ui.h2("2. The region's facts"),
        ui.output_ui("facts"),
        ui.tags.details(
            ui.tags.summary("Cases or admissions in another file"),
            ui.div(others, class_="pair"),
            ui.p("A heading given above is then looked for in that file.", class_="hint"),
        ),
        ui.div(
            upload_layout("facts_file", "Load last week's facts", MAX_BYTES, accept=".toml"),
            ui.download_button("save_facts", "↓ Save the facts", class_="btn-outline-primary"),
            class_="pair keeping",
        ),
        ui.output_text("facts_error").add_class("error"),
        class_="box facts",
    )


class Region:
    """Serves the `layout`, for the deaths that `reader` has."""

    def __init__(self, session: Session, reader: Reader, sidebar: Sidebar) -> None:
        self._reader, self._sidebar = reader, sidebar
        self.form = Form(session, "facts", self._checked)
        self.form.show(FIELDS)
        self._others = {
            signal: Upload(session, f"{signal}_file", partial(self._forget_heading, signal)) for signal in SIGNALS
        }
        self._found: dict[str, str] = {}  # the headings that were filled in for the user
        self._offered_for: Path | None = None
        self._problem = reactive.Value("")
        Upload(session, "facts_file", self._load)
        reactive.effect(self._offer_columns)

        @session.output(suspend_when_hidden=False)
        @render.text
        def facts_error() -> str:
            return self._problem()

        @render.download_button(filename="region-facts.toml")
        def save_facts() -> Iterator[str]:
            yield facts_text(Facts(self.form.value(), reader.options()))

    def arguments(self) -> dict[str, Any]:
        """Those of `advise`. Raises `InputError` while the deaths are unread or a control is wrong."""
        if not self._reader.panel.fresh():
            raise InputError("Read the counts first.")
        arguments = {"deaths": self._reader.file.path(), **arguments_of(self.form.value()), **self._reader.options()}
        for signal, upload in self._others.items():
            if path := upload.path():
                arguments[signal] = f"{path}:{arguments[signal]}" if arguments[signal] else path
        return arguments | ({"base": self._sidebar.scenario()} if arguments["base"] == OWN_BASE else {})

    def files(self) -> tuple[Path, ...]:
        return tuple(path for each in (self._reader.file, *self._others.values()) if (path := each.path()))

    def start_again(self, values: dict[str, Any]) -> None:
        for upload in self._others.values():
            upload.path.set(None)
        self._found = {}
        self.form.show(FIELDS, values=values)

    def _checked(self, values: dict[str, Any]) -> dict[str, Any]:
        self._reader.check_population(values["population"])
        if (values["icu_beds"] or 0) > values["population"]:
            raise FieldError({"icu_beds": "That is more than the population. Give the number of beds."})
        arguments_of(values)
        return values

    def _offer_columns(self) -> None:
        """Once for each file, fill in its headings of cases and admissions, but never over what the user entered."""
        if not (answer := self._reader.panel.fresh()) or answer.question.file == self._offered_for:
            return
        self._offered_for = answer.question.file
        with reactive.isolate():
            entered = self.form.texts()
            free = [each for each in SIGNALS if entered[each] in ("", self._found.get(each))]
            free = [each for each in free if not self._others[each].path()]
        self._found = {signal: answer.result._other_measures.get(signal, "") for signal in free}
        self.form.fill_in(self._found)

    def _forget_heading(self, signal: str, _: Path) -> None:
        if self.form.texts()[signal] == self._found.get(signal):
            self.form.fill_in({signal: ""})

    def _load(self, path: Path) -> None:
        try:
            facts = reading([path], lambda: read_facts(path))
        except InputError as error:
            self._problem.set(str(error))
            return
        self._problem.set("")
        self._found = {}
        self.form.show(FIELDS, values={"today": self.form.texts()["today"], **facts.values})
        self._reader.remember(facts.reading)
