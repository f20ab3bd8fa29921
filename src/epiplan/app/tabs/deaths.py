"""Reading a file of deaths, and asking about whatever it leaves open."""

import re
from functools import partial
from pathlib import Path
from typing import Any

from shiny import Session, reactive, render, ui

from epiplan.app.answers import Panel, answer_layout, serve_answer
from epiplan.app.fields import Field
from epiplan.app.forms import Form
from epiplan.app.questions import FLAG_LABELS, Question, flags
from epiplan.app.uploads import MAX_UPLOAD_BYTES, reading, received, upload_layout
from epiplan.data import read_deaths
from epiplan.data.reading import flag
from epiplan.errors import AmbiguousInputError, InputError
from epiplan.inference.example import example_deaths

_REPEATABLE = ("column", "where")
_ASKED = {
    "region": "Region",
    "column": "Column of deaths",
    "where": "Rows to keep",
    "sheet": "Sheet",
    "date_column": "Column of dates",
    "encoding": "Encoding",
    "repeats": "Repeated rows",
}
_WORDS = {
    "kind": {"daily": "Deaths each day", "weekly": "Deaths each week", "cumulative": "A running total"},
    "date_order": {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
    "decimal": {".": "Point: 1,234.5", ",": "Comma: 1.234,5"},
    "week_date": {"start": "Its first day", "end": "Its last day"},
    "absent_days": {"missing": "Are unknown", "zero": "Had no deaths"},
    "repeats": {"add": "Add them up", "last": "Keep the last"},
    "region": {"all": "All regions, added up"},
}


def _label(option: str) -> str:
    return FLAG_LABELS.get(flag(option)) or _ASKED.get(option, option)


def _words(option: str, choice: str) -> str:
    if option == "where":
        column, _, value = choice.partition("=")
        return f"{column}: {'all, added up' if value == '*' else value}"
    return _WORDS.get(option, {}).get(choice, choice)


def _reading_fields() -> list[Field]:
    field = partial(Field, section="Read it differently")
    lists = [
        field(option, _label(option), "", kind="choice", choices={"": "As epiplan finds", **_WORDS[option]})
        for option in ("kind", "date_order", "decimal", "week_date", "absent_days")
    ]
    return [*lists, field("drop_last", _label("drop_last"), unit="days, if incomplete", kind="whole", blank="none")]


def _choice_tag(error: AmbiguousInputError) -> ui.Tag:
    several, label = error.option in _REPEATABLE, _label(error.option)
    problem = re.sub(r" Give --[a-z-]+, one of: .*| \(repeat the flag[^)]*\)", "", str(error), flags=re.DOTALL)
    # Positions stand for the choices, which are a stranger's text.
    options = {str(index): _words(error.option, choice) for index, choice in enumerate(error.choices)}
    if several:
        chooser = ui.input_checkbox_group(
            "choice", f"{label} (several are added up)", {key: ui.span(words) for key, words in options.items()}
        )
    else:
        chooser = ui.input_select("choice", label, {"": "Choose…", **options})
    button = ui.input_action_button("settle", "Read it this way", class_="btn-primary")
    return ui.div(ui.p(problem), chooser, button, class_="question")


def layout() -> ui.TagList:
    label = f"A CSV, TSV or Excel file as published, up to {MAX_UPLOAD_BYTES / 1e6:g} MB"
    return ui.TagList(
        ui.div(
            ui.h2("1. Read the deaths"),
            upload_layout("deaths_file", label, MAX_UPLOAD_BYTES),
            ui.input_action_link("example", "No file at hand? Use simulated deaths among 5,000,000 people."),
            ui.output_ui("settled"),
            ui.output_ui("unsettled"),
            ui.output_ui("reading"),
            class_="box",
        ),
        answer_layout("deaths", files={}),
    )


def serve(session: Session) -> Panel:
    path, choices = reactive.Value[Path | None](None), reactive.Value[dict[str, Any]]({})
    form = Form(session, "reading", lambda values: {key: value for key, value in values.items() if value})

    def ask() -> Question:
        if (file := path()) is None:
            raise InputError("Choose a file of deaths first.")
        options = choices() | form.value()
        return Question(("data", file, *flags(**options)), partial(reading, file, partial(read_deaths, **options)))

    panel = serve_answer("deaths", ask, live=True)

    def start_on(file: Path) -> None:
        if (earlier := path()) and earlier != example_deaths():
            earlier.unlink(missing_ok=True)
        path.set(file)
        choices.set({})
        form.show(_reading_fields())
        panel.answer.set(None)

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
        if (error := ambiguity()) and (sent := session.input.choice()):
            positions = [sent] if isinstance(sent, str) else sent
            picked = [choice for index, choice in enumerate(error.choices) if str(index) in positions]
            earlier = choices().get("where", []) if error.option == "where" else []
            if picked:
                choices.set(choices() | {error.option: earlier + picked if error.option in _REPEATABLE else picked[0]})

    @reactive.effect
    @reactive.event(session.input.unsettle)
    def unsettle() -> None:
        choices.set({})

    @render.ui
    def unsettled() -> ui.Tag | None:
        return _choice_tag(error) if (error := ambiguity()) else None

    @render.ui
    def settled() -> ui.Tag | None:
        made = [
            ui.span(f"{_label(option)}: " * (option != "where") + _words(option, each), class_="chip")
            for option, value in choices().items()
            for each in (value if option in _REPEATABLE else [value])
        ]
        return ui.p(made, ui.input_action_link("unsettle", "Choose again"), class_="settled") if made else None

    return panel
