"""What the controls ask of the library, and the answer as the page shows it."""

import hashlib
import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from epiplan.present.document import Document, Text
from epiplan.present.report import render_html
from epiplan.present.views import document
from epiplan.scenario import Scenario

Word = str | Scenario | Path

# The library's messages name flags and keys. These are the controls that stand for them.
FLAG_LABELS = {
    "--set clinical.icu_beds=N": "Intensive care (ICU) beds",
    "--absent-days zero": "Days with no count: had no deaths",
    "--absent-days": "Days with no count",
    "--column": "Column of deaths",
    "--date-column": "Column of dates",
    "--date-order": "Order of dates",
    "--decimal": "Decimal mark",
    "--drop-last": "Leave off the last",
    "--encoding": "Encoding",
    "--from": "First date to fit",
    "--kind": "Kind of counts",
    "--method": "Method",
    "--phases": "Phases",
    "--population": "Population",
    "--region": "Region",
    "--repeats": "Repeated rows",
    "--sheet": "Sheet",
    "--until": "Last date to fit",
    "--week-date": "A week is dated by",
    "--where": "Rows to keep",
    "horizon_days": "Horizon",
}


@dataclass(frozen=True)
class Question:
    """A command line, and the call that does the same. Two with the same command have the same answer."""

    command: tuple[Word, ...]
    work: Callable[[], Any] = field(compare=False)
    abridge: Callable[[Document], Document] = field(default=lambda page: page, compare=False)

    @property
    def scenarios(self) -> list[Scenario]:
        return [word for word in self.command if isinstance(word, Scenario)]

    @property
    def file(self) -> Path:
        return next(word for word in self.command if isinstance(word, Path))

    def answer(self) -> "Answer":
        result = self.work()
        page = self.abridge(document(result))
        blocks = [
            replace(each, text=in_plain_words(each.text)) if isinstance(each, Text) else each for each in page.blocks
        ]
        page = replace(page, blocks=blocks, scenarios=(), warnings=list(map(in_plain_words, page.warnings)))
        words = [_written(word) for word in self.command]
        return Answer(self, result, render_html("body.html", page), shlex.join(["epiplan", *words]))


@dataclass(frozen=True, eq=False)
class Answer:
    question: Question
    result: Any
    html: str
    command_line: str


def flags(**values: Any) -> tuple[str, ...]:
    """Keywords as flags. A list repeats its flag, and None leaves it out."""
    words: list[str] = []
    for name, value in values.items():
        for each in value if isinstance(value, list | tuple) else [] if value is None else [value]:
            words += [f"--{name.replace('_', '-')}", str(each)]
    return tuple(words)


def file_name(scenario: Scenario) -> str:
    """Named after its content, so that a command never picks up an earlier download of another scenario."""
    return f"scenario-{hashlib.sha256(scenario.model_dump_json().encode()).hexdigest()[:6]}.toml"


def _written(word: Word) -> str:
    if isinstance(word, Scenario):
        return file_name(word)
    return word.name if isinstance(word, Path) else word


def in_plain_words(message: str) -> str:
    for words, label in FLAG_LABELS.items():
        message = re.sub(rf"`?{re.escape(words)}(?![\w-])`?", f"“{label}”", message)
    return message
