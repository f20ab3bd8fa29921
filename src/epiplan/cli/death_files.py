"""The flags that say how to read a file of deaths. Every command that takes one has them all."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

DeathFile = Annotated[
    Path, Argument(metavar="FILE", help="Deaths as published: a CSV, TSV or Excel file.", readable=False)
]

# The keywords of `read_deaths`: type, placeholder and help.
_FLAGS: dict[str, tuple[Any, str, str]] = {
    "region": (str, "NAME", "A region's name or code; 'all' adds every region."),
    "column": (list[str], "NAME", "The column of deaths. Repeat it to add several."),
    "where": (list[str], "COLUMN=VALUE", "Keep only these rows; * adds every value. Repeatable."),
    "sheet": (str, "NAME", "The sheet of a workbook."),
    "date_column": (str, "NAME", "The column of dates."),
    "date_order": (str, "ORDER", "dmy, mdy or ymd."),
    "kind": (str, "KIND", "daily, weekly or cumulative."),
    "decimal": (str, "MARK", "The decimal mark: . or ,"),
    "encoding": (str, "NAME", "A text file's encoding, such as cp1250."),
    "week_date": (str, "EDGE", "Whether a week is dated by its start or its end."),
    "absent_days": (str, "RULE", "Whether days with no count are missing (the default) or zero."),
    "repeats": (str, "RULE", "For rows that nothing tells apart: add, or keep the last."),
    "drop_last": (int, "DAYS", "Leave off the last days, whose counts are incomplete."),
}


def reads_deaths(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags in place of its `reading` argument, which receives those that were given."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        flags = {name: arguments.pop(name) for name in _FLAGS}
        command(**arguments, reading={name: value for name, value in flags.items() if value not in (None, [])})

    parameters = [each for each in inspect.signature(command).parameters.values() if each.name != "reading"]
    for name, (kind, placeholder, text) in _FLAGS.items():
        flag = Option(f"--{name.replace('_', '-')}", metavar=placeholder, help=text, rich_help_panel="Reading")
        annotation = Annotated[kind | None, flag]  # type: ignore[valid-type]
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation))
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags
