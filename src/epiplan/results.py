"""What every result shares: a short `repr`, and a view for notebooks."""

import html
import numbers
from collections.abc import Sized
from dataclasses import fields, is_dataclass
from datetime import date
from operator import attrgetter
from typing import Any, ClassVar

from epiplan.notices import by_weight, weight_of

_MOST_FIGURES = 4
_LONGEST_VALUE = 60
_MOST_ROWS = 20
_LABELS = {"grave": "Warning", "caution": "Caution", "footnote": "Note"}


class Result:
    """The base of a frozen dataclass that has `to_frame` and perhaps `warnings`.

    `shows` names the attributes that its `repr` gives; by default they are its first few numbers and dates.

    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Toll(Result, shows="deaths"):
    ...     deaths: float
    ...     by_day: list[float]
    ...     warnings: tuple[str, ...]
    >>> Toll(15972.31, [1.0] * 700, ("The last week looks incomplete.",))
    <Toll deaths=15,972, 1 warning>
    """

    _shown: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls, shows: str = "", **options: Any) -> None:
        super().__init_subclass__(**options)
        cls._shown = tuple(shows.split()) or cls._shown
        # The dataclass decorator writes a repr over an inherited one, but leaves one that the class itself holds.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        parts = [
            f"{name.removesuffix('.median').rpartition('.')[2]}={_short(attrgetter(name)(self))}"
            for name in _names_shown(self)
        ]
        if warnings := _warnings(self):
            grave = sum(weight_of(warning) == "grave" for warning in warnings)
            parts.append(f"{len(warnings)} warning{'s' * (len(warnings) > 1)}" + f" ({grave} grave)" * bool(grave))
        return f"<{type(self).__name__} {', '.join(parts)}".rstrip() + ">"

    def _repr_html_(self) -> str:
        """The warnings, gravest first, and then the table."""
        lines = [f"<p><b>{_LABELS[weight_of(each)]}.</b> {html.escape(each)}</p>" for each in _warnings(self)]
        if text := self._notebook_text():
            lines.append(f"<p>{html.escape(text)}</p>")
        lines += [f"<p><code>{html.escape(repr(self))}</code></p>", self._notebook_table().to_html(max_rows=_MOST_ROWS)]
        # Without these classes a notebook would typeset whatever stands between two dollar signs.
        return '<div class="tex2jax_ignore mathjax_ignore">\n' + "\n".join(lines) + "\n</div>"

    def _notebook_text(self) -> str:
        return ""

    def _notebook_table(self) -> Any:
        return self.to_frame()  # type: ignore[attr-defined]


def _warnings(result: Result) -> list[str]:
    return by_weight(getattr(result, "warnings", ()))


def _names_shown(result: Result) -> tuple[str, ...]:
    if result._shown or not is_dataclass(result):
        return result._shown
    public = [field.name for field in fields(result) if field.repr and not field.name.startswith("_")]
    figures = [name for name in public if isinstance(getattr(result, name), numbers.Real | date)]
    return tuple(figures or public)[:_MOST_FIGURES]


def _short(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
    if isinstance(value, date):
        return str(value)
    if isinstance(value, Sized) and not isinstance(value, str):
        return f"[{len(value):,} item{'s' * (len(value) != 1)}]"
    text = repr(value)
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 1] + "…"
