"""A result in the terminal."""

import sys
import textwrap
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text as Plain

from epiplan.notices import by_weight, weight_of
from epiplan.present.document import Document, Table, Text, printable
from epiplan.progress import reporting

_WIDEST = 120
_PIPE_WIDTH = 150  # so that numbers are not cut short when output goes to a file
_NARROWEST_WORDS = 12  # a column of words wraps down to this many characters
_QUIET_SECONDS = 0.5


def _console(*, stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(stderr=stderr, highlight=False, width=None if stream.isatty() else _PIPE_WIDTH)


def _plain(text: str, style: str = "") -> Plain:
    return Plain(printable(text), style)


def _widths(table: Table, room: int) -> list[int]:
    """Each column's width. Headings take as few lines as let the table fit."""
    least = [
        max(map(len, ("", *heading.split(), *cells)))
        for heading, *cells in zip(table.columns, *table.rows, strict=True)
    ]
    for lines in (1, 2, 3):
        widths = [
            next(width for width in count(max(narrowest, 1)) if len(textwrap.wrap(heading, width)) <= lines)
            for heading, narrowest in zip(table.columns, least, strict=True)
        ]
        if sum(widths) + 2 * len(widths) - 2 <= room:
            return widths
    return least


def _grid(table: Table, room: int) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, (heading, width) in enumerate(zip(table.columns, _widths(table, room), strict=True)):
        if index < table.text_columns:  # words may wrap, but numbers never do
            grid.add_column(_plain(heading), overflow="fold")
        else:
            grid.add_column(_plain(heading), justify="right", width=width, overflow="fold")
    for index, row in enumerate(table.rows):
        grid.add_row(*map(_plain, row), style="bold" if index in table.best_rows else None)
    return grid


def _parts(table: Table, room: int) -> Iterator[Table]:
    """A table too broad for the terminal, as several that each repeat its first column."""
    widths, words = _widths(table, 0), table.text_columns
    needs = [2 + (min(width, _NARROWEST_WORDS) if index < words else width) for index, width in enumerate(widths)]
    kept: list[list[int]] = [[]]
    for index, need in enumerate(needs):
        words_apart = index == words > 1 and sum(needs) > room + 2
        if words_apart or (index > words and sum(needs[each] for each in kept[-1]) + need > room + 2):
            kept.append([0] if words else [])
        kept[-1].append(index)
    for indices in kept:
        columns, *rows = ([line[index] for index in indices] for line in (table.columns, *table.rows))
        yield replace(table, columns=columns, rows=rows, text_columns=sum(index < words for index in indices))


def show(page: Document) -> None:
    """The result on standard output. Grave warnings are part of it, as it may be saved and read alone."""
    console = _console()
    console.print(_plain(page.title, "dim"), _plain(page.headline, "bold"), sep="\n")
    if page.summary:
        console.print(_plain(page.summary))
    for warning in page.weighing("grave"):
        console.print(_labelled(warning, "Warning"))
    for block in page.blocks:
        if isinstance(block, Text):
            console.print("", _plain(f"{block.title}. {block.text}" if block.title else block.text), sep="\n")
        elif isinstance(block, Table) and block.in_terminal:
            console.print("", _plain(block.title, "bold"), sep="\n")
            for index, part in enumerate(_parts(block, console.width)):
                console.line(min(index, 1))
                console.print(_grid(part, min(console.width, _WIDEST)))
            if block.note:
                console.print(_plain(block.note, "dim"))


def warn(page: Document, *, shown: bool) -> None:
    """The warnings on standard error, gravest first, but for any that `show` has just put on the same screen."""
    seen = page.weighing("grave") if shown and sys.stdout.isatty() else []
    for warning in by_weight(page.warnings):
        if warning not in seen:
            tell(warning, "Note" if weight_of(warning) == "footnote" else "Warning")


def _labelled(message: str, kind: str) -> Plain:
    colour = {"Error": "bold red", "Note": "dim"}.get(kind, "bold yellow")
    return Plain.assemble(_plain(f"{kind}: " * bool(kind), colour), _plain(message))


def tell(message: str, kind: str = "") -> None:
    """A line on standard error, which leaves standard output to the result."""
    _console(stderr=True).print(_labelled(message, kind), soft_wrap=True)


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the progress of the work in this block, once it has taken a moment, if someone is watching."""
    if not sys.stderr.isatty():
        with reporting(lambda *_: None):
            yield
        return
    from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    started = time.monotonic()
    with Progress(*columns, TimeElapsedColumn(), console=_console(stderr=True), transient=True) as bar:
        task = bar.add_task("Working", total=None)

        def update(label: str, share: float) -> None:
            if time.monotonic() - started > _QUIET_SECONDS:
                bar.update(task, description=label, completed=share, total=1.0001)

        with reporting(update):
            yield
