"""The paths and tables of `epiplan.theory`."""

from typing import TYPE_CHECKING

import numpy as np

from epiplan.present import style
from epiplan.present.document import Chart, Document
from epiplan.present.views.explanation import cycle_table
from epiplan.theory import CycleTable, LogisticPath, PhasePath, RenewalPath, SIRPath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLES = {
    SIRPath: "An SIR model over time",
    LogisticPath: "The logistic model over time",
    RenewalPath: "The renewal equation over time",
}


def _phase(path: PhasePath | SIRPath) -> Chart:
    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        order = np.argsort(-path.susceptible, kind="stable")
        axes.plot(path.susceptible[order] * 100, path.infected[order] * 100)
        axes.set(xlim=(0, 100), ylim=(0, None))
        axes.set(xlabel="Susceptible, % of the population", ylabel="Infected, % of the population")

    return Chart("phase", "Phase diagram", draw, "Time runs from right to left.")


def _over_time(path: SIRPath | LogisticPath | RenewalPath) -> Chart:
    stocks = {name: values for name, values in vars(path).items() if name not in ("day", "new_infections")}
    panels = {"% of the population": stocks}
    if not isinstance(path, SIRPath):
        panels["% of the population a day"] = {"new_infections": path.new_infections}

    def draw(figure: "Figure") -> None:
        grid, order = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0], np.argsort(path.day)
        for axes, (unit, curves) in zip(grid, panels.items(), strict=True):
            for name, values in curves.items():
                axes.plot(path.day[order], values[order] * 100, label=name.replace("_", " ").capitalize())
            axes.set(title=unit, ylim=(0, None), xmargin=0)
            axes.legend()
        grid[-1].set_xlabel("Day")

    return Chart("paths", _TITLES[type(path)], draw)


def cycles_chart(table: CycleTable) -> Chart:
    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        for index, level in enumerate(dict.fromkeys(cell.open_reproduction for cell in table.cells)):
            cells = [cell for cell in table.cells if cell.open_reproduction == level]
            days, averages = [cell.work_days for cell in cells], [cell.exact for cell in cells]
            marked = [position for position, cell in enumerate(cells) if cell.cheapest]
            axes.plot(days, averages, "o-", markevery=marked, color=style.colour(index))
            axes.annotate(
                f"open R {level:g}", (days[-1], averages[-1]), (5, 0), textcoords="offset points", va="center"
            )
        axes.axhline(table.target, color=style.INK, ls=":", lw=1.2)
        axes.set(xlabel="Open days in a fortnight", ylabel="Average R", xmargin=0)

    return Chart("cycles", "A cycle's average R", draw, "A dot marks the cheapest cycle that holds the dotted target.")


def view(result: CycleTable | PhasePath | SIRPath | LogisticPath | RenewalPath) -> Document:
    if isinstance(result, CycleTable):
        return Document("Closed forms", "A cycle's average R", [cycles_chart(result), cycle_table(result)])
    charts = [] if isinstance(result, PhasePath) else [_over_time(result)]
    charts += [_phase(result)] if isinstance(result, PhasePath | SIRPath) else []
    return Document("Closed forms", charts[0].title, charts)
