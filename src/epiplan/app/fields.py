"""One control: how a value is shown in it, and how its text is read back.

The text is the value, digit for digit. A slider only writes into the text, so it can neither round nor clamp.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, Literal

from shiny import ui

from epiplan.errors import InputError

_NUMBER = re.compile(r"[-+]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][-+]?\d{1,2})?")
_THOUSANDS = re.compile(r"\d{1,3}([, ]\d{3})+")


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError("Enter a whole date: day, month and year.") from None


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    value: Any = None  # in the library's units
    unit: str = ""
    kind: Literal["number", "whole", "day", "date", "choice", "text"] = "number"
    power: int = 0  # the value is shown times ten to this power: 2 for a percentage
    bounds: tuple[float, float] | None = None  # as shown, like the slider's lowest, highest and step
    slider: tuple[float, float, float] | None = None
    choices: Mapping[str, str] | None = None
    start_date: date | None = None  # with one, a day is shown as a date
    blank: str = ""  # what an empty box means, if it may be empty
    section: str = ""
    only_if: tuple[str, tuple[str, ...]] | None = None  # another field, and its texts that bring this one out

    @property
    def is_dated(self) -> bool:
        return self.kind == "date" or (self.kind == "day" and self.start_date is not None)

    def text(self, value: Any) -> str:
        if value is None:
            return ""
        if self.kind in ("choice", "date", "text"):
            return str(value)
        if self.kind == "day" and self.start_date:
            return str(self.start_date + timedelta(value))
        shown = Decimal(repr(value)).scaleb(self.power).normalize()
        return format(shown, ",f" if self.kind == "whole" else "f" if shown.adjusted() > -7 else "e")

    def read(self, text: str) -> Any:
        if self.value is not None and text == self.text(self.value):
            return self.value
        if self.choices is not None:
            if text not in self.choices:
                raise InputError("Choose one from the list.")
            return text
        if not (text := text.strip()):
            if self.blank:
                return None
            raise InputError(f"Enter a {'date' if self.is_dated else 'number'}.")
        if self.kind in ("text", "date"):
            return _date(text) if self.kind == "date" else text
        if self.kind == "day" and self.start_date:
            if (day := (_date(text) - self.start_date).days) < 0:
                raise InputError(f"The scenario starts on {self.start_date}. Choose that date or a later one.")
            return day
        return self._number(text)

    def _number(self, text: str) -> float:
        whole = self.kind != "number"
        if whole and _THOUSANDS.fullmatch(text):
            text = re.sub("[, ]", "", text)
        if not _NUMBER.fullmatch(text):
            raise InputError(f"{text!r:.30} is not a number. Write it like {'120' if whole else '2.5'}.")
        number = Decimal(text)
        if whole and (number < 0 or number != number.to_integral_value()):
            raise InputError("Enter a whole number, 0 or more.")
        if self.bounds and not self.bounds[0] <= float(number) <= self.bounds[1]:
            raise InputError("Enter a number from {:,} to {:,}.".format(*self.bounds))
        return int(number) if whole else float(number.scaleb(-self.power))

    def tag(self, form_id: str, text: str) -> ui.Tag:
        box_id = f"{form_id}-{self.name}"
        shared: dict[str, Any] = {"id": box_id, "name": self.name, "aria-describedby": f"{box_id}-error"}
        shared["data-shiny-no-bind-input"] = True  # its form sends it
        if self.choices is not None:
            options = [ui.tags.option(words, value=key, selected=key == text) for key, words in self.choices.items()]
            box = ui.tags.select(shared, *options, class_="form-select form-select-sm")
        else:
            box = ui.tags.input(
                shared,
                type="date" if self.is_dated else "text",
                inputmode=None if self.is_dated or self.kind == "text" else "decimal",
                value=text,
                placeholder=self.blank,
                autocomplete="off",
                class_="form-control form-control-sm",
            )
        unit = (self.blank and "optional") if self.is_dated else self.unit
        return ui.div(
            ui.tags.label(self.label, " ", unit and ui.span(f"({unit})", class_="unit"), for_=box_id),
            self._slider_tag(),
            box,
            ui.p(id=f"{box_id}-error", class_="error", role="alert"),
            class_="field",
            data_initial=self.text(self.value),
            data_start=str(self.start_date) if self.kind == "day" and self.start_date else None,
            data_only_if=self.only_if and self.only_if[0],
            data_only_for=self.only_if and " ".join(self.only_if[1]),
        )

    def _slider_tag(self) -> ui.Tag | None:
        if self.slider is None:
            return None
        low, high, step = self.slider
        high = max(high, (self.value or 0) * 10**self.power)
        return ui.tags.input(
            type="range", min=low, max=high, step=step, class_="form-range", aria_label=f"{self.label}, slider"
        )
