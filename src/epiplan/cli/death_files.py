"""The flags that say how to read a file of deaths. Every command that takes one has them all."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from epiplan.cli.flags import flag

_flag = partial(flag, "Reading")

DeathFile = Annotated[
    Path, Argument(metavar="FILE", help="Deaths as published: CSV, Excel, JSON and more.", readable=False)
]


@dataclass(frozen=True)
class ReadingFlags:
    region: Annotated[str | None, _flag("NAME", "A region's name or code; 'all' adds every region.")] = None
    column: Annotated[list[str] | None, _flag("NAME", "The column of deaths. Repeat it to add several.")] = None
    where: Annotated[list[str] | None, _flag("COLUMN=VALUE", "Keep these rows; * adds every value. Repeatable.")] = None
    sheet: Annotated[str | None, _flag("NAME", "The sheet of a workbook.")] = None
    date_column: Annotated[str | None, _flag("NAME", "The column of dates.")] = None
    date_order: Annotated[str | None, _flag("ORDER", "dmy, mdy or ymd.")] = None
    kind: Annotated[str | None, _flag("KIND", "daily, weekly or cumulative.", "--kind")] = None
    decimal: Annotated[str | None, _flag("MARK", "The decimal mark: . or ,")] = None
    encoding: Annotated[str | None, _flag("NAME", "A text file's encoding, such as cp1250.")] = None
    week_date: Annotated[str | None, _flag("EDGE", "Whether a week is dated by its start or its end.")] = None
    absent_days: Annotated[str | None, _flag("RULE", "Days with no count are missing (the default) or zero.")] = None
    repeats: Annotated[str | None, _flag("RULE", "For rows that nothing tells apart: add, or keep the last.")] = None
    drop_last: Annotated[int | None, _flag("DAYS", "Leave off the last days, whose counts are incomplete.")] = None

    def arguments(self) -> dict[str, Any]:
        """Those given, as keywords of `read_deaths`."""
        return {name: value for name, value in vars(self).items() if value not in (None, [])}
