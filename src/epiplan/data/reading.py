"""What the user has settled about a file, and what the reader tells them in return."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from epiplan.errors import AmbiguousInputError, InputError
from epiplan.notices import Mend, Notice, Option, Weight
from epiplan.scenario.dates import as_date

Where = Mapping[str, object] | Iterable[str] | str

CHOICES = {
    "measure": ("deaths", "cases", "admissions"),
    "date_order": ("dmy", "mdy", "ymd"),
    "kind": ("daily", "weekly", "cumulative"),
    "decimal": (".", ","),
    "week_date": ("start", "end"),
    "absent_days": ("missing", "zero"),
    "repeats": ("add", "last"),
}


@dataclass
class Reading:
    """The options of one call of `read_deaths`, and the notes and warnings gathered on the way."""

    measure: str = "deaths"
    region: str | None = None
    columns: tuple[str, ...] = ()
    where: dict[str, list[str]] = field(default_factory=dict)
    sheet: str | None = None
    date_column: str | None = None
    date_order: str | None = None
    kind: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    week_date: str | None = None
    absent_days: str | None = None
    repeats: str | None = None
    drop_last: int = 0
    until: dt.date | None = None
    from_series: bool = False  # whose one column the caller has already picked
    region_columns: list[str] = field(default_factory=list)  # where the region is a heading
    titles: list[str] = field(default_factory=list)  # of the file and its sheet
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls, measure: str, *, region: Any = None, column: Any = None, where: Where | None = None, sheet: Any = None,
        until: Any = None, **options: Any,
    ) -> Self:  # fmt: skip
        """From the keywords of `read_deaths`."""
        names = column if isinstance(column, list | tuple) else [] if column is None else [column]
        return cls(
            measure,
            region=None if region is None else str(region).strip(),
            columns=tuple(map(str, names)),
            where=conditions(where),
            sheet=None if sheet is None else str(sheet),
            until=None if until is None else as_date(until),
            **options,
        )

    def __post_init__(self) -> None:
        for option, allowed in CHOICES.items():
            if (value := getattr(self, option)) not in (None, *allowed):
                raise refusal(Option(option), f" cannot be {value!r:.40}. Choose from: {listing(allowed)}.")
        if isinstance(self.drop_last, bool) or not hasattr(self.drop_last, "__index__") or self.drop_last < 0:
            raise refusal(Option("drop_last"), f" is {self.drop_last!r:.40}. Give a whole number of days, 0 or more.")

    def note(self, *parts: str | Mend) -> None:
        """Record what was taken from the file."""
        self.notes.append(Notice(*parts, kind="reading", weight="footnote"))

    def warn(self, *parts: str | Mend, kind: str, weight: Weight = "caution") -> None:
        """Record a doubt or, as a footnote, what was put right."""
        self.warnings.append(Notice(*parts, kind=kind, weight=weight))

    def counted(self, number: float) -> str:
        """As '12 deaths' or '1 case'."""
        return counted(number, self.measure.removesuffix("s"))

    def branch(self, **changes: Any) -> Self:
        """A copy whose notes and warnings leave these alone."""
        return replace(self, notes=[*self.notes], warnings=[*self.warnings], **changes)


def conditions(where: Where | None) -> dict[str, list[str]]:
    """The values wanted in each column, from a mapping or from COLUMN=VALUE strings."""
    if isinstance(where, Mapping):
        return {
            str(name): [str(each) for each in (value if isinstance(value, list | tuple | set) else [value])]
            for name, value in where.items()
        }
    wanted: dict[str, list[str]] = {}
    for condition in [where] if isinstance(where, str) else where or ():
        name, equals, value = str(condition).partition("=")
        if not equals:
            raise refusal(Option("where", str(condition)), " has no '='. Write it as COLUMN=VALUE.")
        wanted.setdefault(name.strip(), []).append(value.strip())
    return wanted


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def listing(values: Iterable[object], most: int = 12) -> str:
    """Values for a message: quoted, shortened, and with control characters escaped."""
    shown = [repr(str(value)[:60]) for value in values]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def refusal(*parts: str | Mend) -> InputError:
    return InputError(Notice(*parts))


def unclear(problem: str, option: str, choices: Iterable[str] = ()) -> AmbiguousInputError:
    """The error that lists the choices and the option that settles them."""
    offered = list(choices) or list(CHOICES[option])
    message = Notice(problem, " Give ", Option(option), f", one of: {listing(offered)}.", kind="ambiguous")
    return AmbiguousInputError(message, option, offered)
