"""The frontier of deaths against lost output."""

from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from epiplan.planning.frontiers import Frontier, FrontierPoint
from epiplan.present import style
from epiplan.present.document import Chart, Document, Table
from epiplan.present.style import count, decimals
from epiplan.present.views.shared import brief
from epiplan.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS_PER_CURVE = 14
_LABEL_INCHES = 0.8  # a shorter jump has no room for its label
_SHOWN_BEYOND = 10  # the last points save a life at any price


def _curves(frontier: Frontier) -> dict[int, list[FrontierPoint]]:
    return {work_days: list(points) for work_days, points in groupby(frontier.points, lambda point: point.work_days)}


def _life(value: float | None, scenario: Scenario) -> str:
    """A value of life: in money, or else in years of GDP per head."""
    per_head = scenario.economy.gdp_per_head
    if value is None or per_head is None:
        return decimals(value, 1)
    return style.money(value * per_head, scenario.economy.currency, 3)


def _picked(points: list[FrontierPoint]) -> list[FrontierPoint]:
    return [point for point in points if point.value_of_life_from is not None]


def _is_chosen(point: FrontierPoint, value_of_life: float) -> bool:
    low, high = point.value_of_life_from, point.value_of_life_to
    return low is not None and low <= value_of_life < (np.inf if high is None else high)


def _chart(frontier: Frontier) -> Chart:
    scenario = frontier.scenario
    factor, unit = style.loss_unit(scenario) if scenario.economy.gdp_per_head else (100, "% of a year's GDP")

    def places(points: list[FrontierPoint]) -> tuple[list[float], list[float]]:
        return [point.deaths_per_million for point in points], [point.output_loss * factor for point in points]

    def draw(figure: "Figure") -> None:
        axes, curves = figure.subplots(), _curves(frontier)
        span = np.ptp([point.deaths_per_million for point in frontier.points])
        for index, (work_days, points) in enumerate(curves.items()):
            colour, name = style.colour(index), f"k = {work_days}" if len(curves) > 1 else None
            axes.plot(*places(points), ".", color=colour, ms=3.5, alpha=0.35, mew=0)
            axes.plot(*places(_picked(points)), "o", color=colour, ms=4.5, label=name)
            for jump in frontier.jumps:
                if jump.below.work_days == work_days:
                    ends = places([jump.below, jump.above])
                    axes.plot(*ends, "--", color=colour, lw=1)
                    if len(curves) <= 2 and np.ptp(ends[0]) / span * figure.get_figwidth() > _LABEL_INCHES:
                        middle = (float(np.mean(ends[0])), float(np.mean(ends[1])))
                        box = {"fc": "white", "ec": colour, "boxstyle": "round,pad=0.2", "lw": 0.6}
                        axes.annotate(
                            _life(jump.value_of_life, scenario),
                            middle,
                            ha="center",
                            va="center",
                            color=colour,
                            bbox=box,
                        )
        chosen = [point for point in frontier.points if _is_chosen(point, frontier.scenario.economy.value_of_life)]
        axes.plot(
            *places(chosen), "*", color=style.INK, mfc="white", ms=14, label="Best at this scenario's value of life"
        )
        axes.set(xlabel="Deaths per million", ylabel=f"Output lost, {unit}", ylim=(0, None))
        style.plain_numbers(axes.xaxis)
        style.legend_below(axes)

    caption = (
        "Some value of life picks each solid point; none picks a faint one. A dashed line is a jump in the choice, "
        "marked with the value of life at which it comes."
    )
    return Chart("frontier", "Deaths against lost output", draw, caption, (9, 5.2))


def _table(frontier: Frontier) -> Table:
    rows: list[tuple[str, ...]] = []
    chosen: list[int] = []
    highest = max([frontier.scenario.economy.value_of_life, 1, *(jump.value_of_life for jump in frontier.jumps)])
    ends = {point for jump in frontier.jumps for point in (jump.below, jump.above)}
    for curve in _curves(frontier).values():
        points = [point for point in _picked(curve) if (point.value_of_life_from or 0) <= _SHOWN_BEYOND * highest]
        every = len(points) // _MOST_ROWS_PER_CURVE + 1
        for index, point in enumerate(points):
            is_chosen = _is_chosen(point, frontier.scenario.economy.value_of_life)
            if is_chosen or index % every == 0 or point in ends:
                chosen += [len(rows)] * is_chosen
                span = (_life(each, frontier.scenario) for each in (point.value_of_life_from, point.value_of_life_to))
                policy = brief(point.policy, frontier.scenario)
                output = style.loss(point.output_loss, frontier.scenario)
                rows.append((policy, *span, output, count(point.deaths_per_million)))
    units = "Values of life are in years of GDP per head. " * (frontier.scenario.economy.gdp_per_head is None)
    note = f"{units}{style.loss_note(frontier.scenario)} The CSV has all {len(frontier.points):,} points."
    columns = ("Policy", "Value of life from", "to", "Output loss", "Deaths /million")
    return Table("Which value of life picks which plan", columns, rows, note, 1, chosen)


def view(frontier: Frontier) -> Document:
    headline = "The best plan changes by small steps as the value of life rises."
    if frontier.jumps:
        jump = max(frontier.jumps, key=lambda each: each.below.deaths_per_million - each.above.deaths_per_million)
        cycle = f" with k = {jump.below.work_days}" * (len(_curves(frontier)) > 1)
        scenario = frontier.scenario
        life = _life(jump.value_of_life, scenario) + " years of GDP per head" * (not scenario.economy.gdp_per_head)
        below, above = (style.loss_in_words(each.output_loss, scenario) for each in (jump.below, jump.above))
        headline = (
            f"At a value of life of {life}, the best plan{cycle} jumps from {count(jump.below.deaths_per_million)} "
            f"deaths per million and {below} in lost output to {count(jump.above.deaths_per_million)} and {above}."
        )
    return Document(
        title=f"Lives against output in {frontier.scenario.name}",
        headline=headline,
        blocks=[_chart(frontier), _table(frontier)],
        warnings=frontier.warnings,
        scenarios=[frontier.scenario],
    )
