"""Colours, and the ways of writing numbers and axes that all views share."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from epiplan.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, GRID, MUTED, LOCKED = "#1f2933", "#e8ebee", "#7b8794", "#d4d7dc"
# Okabe and Ito's colours, which people with colour blindness can tell apart.
PALETTE = BLUE, RED, GREEN, ORANGE, PURPLE, SKY = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9")


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def count(number: float | None) -> str:
    """A number of people, or of people per million."""
    if number is None:
        return "–"
    return f"{number:,.0f}" if abs(number) >= 9.95 or number == round(number) else f"{number:.1f}"


def decimals(number: float | None, places: int = 4) -> str:
    return "–" if number is None else f"{round(number, places) + 0.0:,.{places}f}"


def day_or_date(day: int, scenario: Scenario) -> str:
    return str(scenario.date_of(day) or day)


def shorten(text: str, width: int = 48) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def label(text: str, width: int = 48) -> str:
    """A user's text as a legend entry. Matplotlib would hide one that starts with an underscore."""
    return " " * text.startswith("_") + shorten(text, width)


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(text, width, max_lines=3, placeholder="…")


def plain_numbers(axis: Any) -> None:
    """Ticks with thousands separators and no powers of ten, on linear and logarithmic axes alike."""
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axis.set_minor_formatter(lambda *_: "")


def times(scenario: Scenario, days: Any) -> np.ndarray:
    """Days as positions on a time axis."""
    days = np.asarray(days)
    return np.datetime64(scenario.start_date) + days.astype("timedelta64[D]") if scenario.start_date else days


def date_axis(axes: "Axes") -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=9))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))


def time_axis(axes: "Axes", scenario: Scenario, last_day: int) -> None:
    axes.set_xlim(*times(scenario, [0, max(last_day, 1)]))
    if scenario.start_date:
        date_axis(axes)
    else:
        axes.set_xlabel("Day")


def shade_locked(axes: "Axes", scenario: Scenario, degrees: np.ndarray, name: str | None = "Locked") -> None:
    """Shade locked days. The height of the shade is the degree of lockdown."""
    if degrees.any():
        days = times(scenario, np.arange(len(degrees)))
        transform = axes.get_xaxis_transform()
        axes.fill_between(days, degrees, step="post", transform=transform, color=LOCKED, lw=0, alpha=0.7, label=name)


def legend_below(axes: "Axes", columns: int = 4) -> None:
    """One legend for the whole figure, from the labels of these axes."""
    figure: Any = axes.figure
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)
