"""What the controls ask of the library, and the answer as the page shows it."""

import hashlib
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from epiplan.app.wording import for_app
from epiplan.present.commands import Word
from epiplan.present.document import Document
from epiplan.present.report import render_html
from epiplan.present.views import document
from epiplan.scenario import Scenario


@dataclass(frozen=True)
class Question:
    """A command line, and the call that does the same. Two with the same command have the same answer."""

    command: tuple[Word, ...]
    work: Callable[[], Any] = field(compare=False)
    abridge: Callable[[Document], Document] = field(default=lambda page: page, compare=False)
    files: tuple[Path, ...] = ()  # that the command names without their folders

    @property
    def scenarios(self) -> list[Scenario]:
        return [word for word in self.command if isinstance(word, Scenario)]

    @property
    def file(self) -> Path:
        return next(word for word in (*self.files, *self.command) if isinstance(word, Path))

    def answer(self, pixels: float) -> "Answer":
        """Do the work, and draw its result for a page of that width."""
        result = self.work()
        page = replace(self.abridge(document(result).worded(for_app)), scenarios=())
        words = [_written(word) for word in self.command]
        return Answer(self, result, render_html("body.html", page, pixels), shlex.join(["epiplan", *words]))


@dataclass(frozen=True, eq=False)
class Answer:
    question: Question
    result: Any
    html: str
    command_line: str


def file_name(scenario: Scenario) -> str:
    """Named after its content, so that a command never picks up an earlier download of another scenario."""
    return f"scenario-{hashlib.sha256(scenario.model_dump_json().encode()).hexdigest()[:6]}.toml"


def _written(word: Word) -> str:
    if isinstance(word, Scenario):
        return file_name(word)
    return word.name if isinstance(word, Path) else word
