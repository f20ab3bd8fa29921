"""The flow diagram of a scenario's model."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from epiplan.explanation.flow_graph import Edge
from epiplan.present import style
from epiplan.present.document import Chart
from epiplan.present.graph_layout import Place, place
from epiplan.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_BOXES = 40
_MOST_STAGES = 3  # of one period; more share a box
_COLUMN, _LANE, _WIDTH, _HEIGHT = 1.5, 1.15, 0.94, 0.56  # inches
_BENDS = (0, 0.15, -0.15, 0.25, -0.25, 0.4, -0.4, 0.6, -0.6, 0.9, -0.9)
_MEANINGS = {"S": "susceptible", "V": "vaccinated", "P": "incubating", "M": "symptomatic", "H": "in hospital"}
_MEANINGS |= {"X": "in ICU", "D": "dead", "E": "latent", "I": "infectious"}
_LINES: dict[str, dict[str, Any]] = {
    "infection": {"color": style.RED, "lw": 1.8},
    "vaccination": {"color": style.GREEN},
    "held": {"color": style.MUTED, "ls": (0, (2, 2)), "arrowstyle": "<|-|>"},
}


class Arrow(NamedTuple):
    """A edge as it is shown, for all groups at once. Where they differ, `share` is a range."""

    source: str
    target: str
    kind: str
    days: str
    share: str


def _span(numbers: Iterable[float], unit: str) -> str:
    low, *rest = sorted(numbers)
    return "–".join(dict.fromkeys(f"{float(f'{each:.3g}'):g}" for each in (low, *rest[-1:]))) + unit


def arrows(edges: Sequence[Edge], scenario: Scenario) -> list[Arrow]:
    disease = scenario.transmission
    counts = {"E": disease.latent_stages, "I": disease.infectious_stages}

    def box(name: str) -> tuple[str, int]:
        """The box that shows a compartment, and how many stages it holds."""
        if scenario.model:
            return name, 1
        name = name.partition("[")[0].replace("_held", " held")
        if (count := counts.get(name[0], 1)) > _MOST_STAGES:
            return re.sub(r"\d+", f"1–{count}", name), count
        return (re.sub(r"\d+", "", name) if count == 1 else name), 1

    days: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    shares: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    for edge in edges:
        (source, stages), (target, _) = box(edge.source), box(edge.target)
        if source != target or stages == 1:
            days[source, target, edge.kind] += [edge.days * stages] if edge.days else []
            shares[source, target, edge.kind] += [] if edge.share is None else [edge.share * 100]
    return [
        Arrow(*key, _span(days[key], "") if days[key] else "", _span(shares[key], "%") if shares[key] else "")
        for key in days
    ]


def flow_charts(edges: Sequence[Edge], scenario: Scenario) -> list[Chart]:
    """The diagram, unless the model has too many compartments to draw."""
    shown, own = [arrow for arrow in arrows(edges, scenario) if arrow.kind != "import"], scenario.model
    held = {arrow.target: arrow.source for arrow in shown if arrow.kind == "held"}
    stays = {arrow.source: arrow.days for arrow in shown if arrow.days}
    shown = [arrow for arrow in shown if arrow.source not in held or arrow.target in held]
    names = list(dict.fromkeys([*(own.compartments if own else ()), *(name for each in shown for name in each[:2])]))
    if len(names) > MAX_BOXES:
        return []
    places = place(names, list(dict.fromkeys(arrow[:2] for arrow in shown)), held, own.dead if own else "D")
    boxes = {name: _corners(where) for name, where in places.items()}
    curves = {arrow: _curve(arrow, places, boxes, {each[:2] for each in shown}) for arrow in shown}
    points = np.vstack([*boxes.values(), *curves.values()])
    low, high = points.min(axis=0) - 0.2, points.max(axis=0) + 0.2
    infectious = {name for flow in own.infections for name in flow.by} if own else {n for n in names if n[0] == "I"}

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.set_axis_off()
        for name, corners in boxes.items():
            meaning = "" if own else _MEANINGS.get(name[0], "")
            stay = f"{stays[name]} day{'s' * (stays[name] != '1')}" if name in stays else ""
            _draw_box(axes, corners, name, [line for line in (meaning, stay) if line], name in infectious - held.keys())
        for arrow, curve in curves.items():
            _draw_arrow(axes, curve, arrow)

    size = (max(high[0] - low[0], 9) + 0.1, high[1] - low[1] + 0.1)
    return [Chart("flows", "Compartments and flows", draw, _caption(scenario), size, narrows=False)]


def _caption(scenario: Scenario) -> str:
    sentences = {
        "Red arrows are infections, caused by the people in red boxes. Days are mean stays, and shares are those while "
        "hospitals cope.": True,
        "Whoever is infected enters both tracks: one says when they infect others, and the other how ill they get.": (
            scenario.clinical.track == "parallel" and not scenario.model
        ),
        f"Each of the {len(scenario.groups)} groups has these compartments; a range spans the groups.": scenario.groups,
        "A lockdown moves a share along the dashed arrows, where they meet nobody. They leave their row "
        "as the active do.": (scenario.reproduction.lockdown_acts_by == "hold"),
        "Imported cases follow the red arrows too.": scenario.transmission.imports_per_day,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def _corners(where: Place) -> np.ndarray:
    """The lower left and upper right."""
    centres = np.array([(where.first * _COLUMN, -where.lane * _LANE), (where.last * _COLUMN, -where.lane * _LANE)])
    return centres + np.outer((-0.5, 0.5), (_WIDTH, _HEIGHT))


def _inside(points: np.ndarray, corners: np.ndarray, margin: float) -> np.ndarray:
    return ((corners[0] - margin < points) & (points < corners[1] + margin)).all(axis=1)


def _curve(arrow: Arrow, places: Mapping[str, Place], boxes: Mapping[str, np.ndarray], pairs: set[Any]) -> np.ndarray:
    """Points from the edge of one box to that of the other, bent as little as keeps them off the rest."""
    source, target = boxes[arrow.source], boxes[arrow.target]
    start, end = source.mean(axis=0), target.mean(axis=0)
    for point, other, name in ((start, end, arrow.source), (end, start, arrow.target)):  # meet a bar where it is near
        point[0] = np.clip(other[0], places[name].first * _COLUMN, places[name].last * _COLUMN)
    along = np.linspace(0, 1, 300)[:, None]
    sideways = (end - start)[::-1] * (-1, 1) if arrow.source != arrow.target else np.array((0, 2 * _LANE))
    two_way = (arrow.target, arrow.source) in pairs
    bends = [bend for bend in _BENDS if bend > 0 or not two_way]
    curves = [start + along * (end - start) + 2 * along * (1 - along) * bend * sideways for bend in bends]
    if end[0] < start[0]:  # a long way back goes round everything, rather than far out
        curves.insert(sum(abs(bend) <= 0.25 for bend in bends), _way_round(source, target, boxes))
    others = [corners for name, corners in boxes.items() if name not in arrow[:2]]
    best = min(curves, key=lambda curve: sum(_inside(curve, corners, 0.08).sum() for corners in others))
    outside = best[~_inside(best, source, 0.02) & ~_inside(best, target, 0.02)]
    return outside if len(outside) > 1 else curves[-1][100:200]


def _way_round(source: np.ndarray, target: np.ndarray, boxes: Mapping[str, np.ndarray]) -> np.ndarray:
    """Out of one box's right side, under all the boxes, and into the other's left."""
    start, end, floor = source.mean(axis=0), target.mean(axis=0), min(box[0, 1] for box in boxes.values()) - 0.2
    right, left = source[1, 0] + 0.25, target[0, 0] - 0.25
    turns = [start, (right, start[1]), (right, floor), (left, floor), (left, end[1]), end]
    return np.vstack([np.linspace(here, there, 100) for here, there in pairwise(turns)])


def _draw_box(axes: "Axes", corners: np.ndarray, name: str, details: list[str], infectious: bool) -> None:
    from matplotlib.patches import FancyBboxPatch

    fill, edge = ("#fdece2", style.RED) if infectious else ("#f1f4f8", style.MUTED)
    (x, y), (width, height) = corners.mean(axis=0), corners[1] - corners[0]
    axes.add_patch(FancyBboxPatch(corners[0], width, height, "round,pad=0,rounding_size=0.07", fc=fill, ec=edge))
    top = y + 0.075 * len(details)
    points = min(9.5, 95 / max(min(len(name), 14), 1))
    axes.text(x, top, style.shorten(name, 14), ha="center", va="center", weight="bold", size=points)
    for line, text in enumerate(details, 1):
        axes.text(x, top - 0.155 * line, text, ha="center", va="center", size=8)


def _draw_arrow(axes: "Axes", curve: np.ndarray, arrow: Arrow) -> None:
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    look: dict[str, Any] = {"color": style.INK, "lw": 1.1, "arrowstyle": "-|>"} | _LINES.get(arrow.kind, {})
    drawn = np.vstack((curve[np.hypot(*(curve - curve[-1]).T) > 0.1], curve[-1]))  # the head needs a straight end
    axes.add_patch(FancyArrowPatch(path=Path(drawn), mutation_scale=11, **look))
    if arrow.share not in ("", "100%"):
        up = abs(curve[-1, 1] - curve[0, 1])
        offset, align = ((0, 3), ("center", "bottom")) if up < 0.1 else ((4, 1), ("left", "bottom"))
        text = arrow.share.replace("–", "–\n") if up < 0.1 else arrow.share
        middle = tuple(curve[len(curve) * 9 // 20])
        axes.annotate(text, middle, offset, textcoords="offset points", ha=align[0], va=align[1], size=8)
