"""What there is to say about a result, in a form that the terminal, the report and the app all show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from epiplan.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Text:
    text: str
    title: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: int = 1  # the rest hold numbers
    best_rows: Sequence[int] = ()
    in_terminal: bool = True


@dataclass(frozen=True)
class Chart:
    name: str  # as `plot` and file names know it
    title: str
    draw: Callable[["Figure"], None]
    caption: str = ""
    inches: tuple[float, float] = (9.0, 4.2)


@dataclass(frozen=True)
class Document:
    title: str
    headline: str  # the answer, in a sentence
    blocks: Sequence[Text | Table | Chart]
    warnings: Sequence[str] = ()
    key_figures: Sequence[tuple[str, str]] = ()  # pairs of a figure and what it is
    scenarios: Sequence[Scenario] = ()  # whose assumptions a report lists

    @property
    def charts(self) -> dict[str, Chart]:
        return {block.name: block for block in self.blocks if isinstance(block, Chart)}


def printable(text: str) -> str:
    """Text with no character that a terminal would obey, or that XML forbids."""
    return "".join(character if character.isprintable() or character == "\n" else " " for character in text)
