"""The papers' figures as data, for a view to draw."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import epiplan
from epiplan import theory


class Panel(NamedTuple):
    title: str
    curves: Mapping[str, tuple[Any, Any]]  # name -> x and y
    x_label: str = "Day"
    y_label: str = ""
    locked: Any = None  # by day
    level: float | None = None
    as_points: bool = False


class Exhibit(NamedTuple):
    """`content` is panels, or else the flow diagram, phase diagram or cycles of a result."""

    name: str
    title: str
    content: "Sequence[Panel] | epiplan.Explanation | epiplan.Comparison | theory.CycleTable"
    caption: str = ""


_PANELS = {
    "infected": ("Infected, % of the population", 100),
    "infectious": ("Infectious, % of the population", 100),
    "icu_ratio": ("ICU load, times capacity", 1),
    "cumulative_deaths": ("Deaths per million", 1e6),
}


def daily(outcome: epiplan.Outcome) -> Any:
    """An outcome's daily frame, with the infectious stages summed."""
    frame = outcome.to_frame()
    return frame.assign(infectious=frame.filter(regex=r"^I\d+$").sum(axis=1))


def over_time(key: str, outcomes: Mapping[str, epiplan.Outcome], days: int, title: str = "") -> Panel:
    """One daily quantity of several outcomes. The first one's locked days are shaded."""
    heading, factor = _PANELS[key]
    frames = {name: daily(outcome)[: days + 1] for name, outcome in outcomes.items()}
    return Panel(
        title or heading,
        {name: (frame["day"].to_numpy(), frame[key].to_numpy() * factor) for name, frame in frames.items()},
        locked=next(iter(frames.values()))["locked"].to_numpy(),
        level=1 if key == "icu_ratio" else None,
    )
