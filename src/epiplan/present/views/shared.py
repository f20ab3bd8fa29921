"""Tables and panels that several views use."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from epiplan.planning.bands import Bands
from epiplan.planning.brittleness import SHOCKS, Shock
from epiplan.planning.outcome import Outcome
from epiplan.policy import Cycle, Intensity, Lockdown, Policy, Targeted, Trigger
from epiplan.present import style
from epiplan.present.document import Chart, Table
from epiplan.present.style import count, decimals
from epiplan.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LOSS_NOTE = "Losses are in years of GDP. Peak ICU is a multiple of capacity."
FIGURE_COLUMNS = ("Loss", "Output loss", "Deaths /million", "Peak ICU", "Locked days")
# A column of the daily frame, its title, and the factor that gives the title's unit.
PANELS = (
    ("infected", "Infected, % of the population", 100),
    ("icu_ratio", "ICU load, as a multiple of capacity", 1),
    ("cumulative_deaths", "Deaths per million, cumulative", 1e6),
)


def brief(policy: Policy, scenario: Scenario) -> str:
    """A policy in the few words that a table has room for."""
    when = partial(style.day_or_date, scenario=scenario)
    match policy:
        case Lockdown(lock, release) | Cycle(lock, _, release, _) if lock == release:
            return "no lockdown"
        case Cycle(lock, cycle_from, release, work_days) if work_days and cycle_from < release:
            return f"lock {when(lock)}, cycle {when(cycle_from)}, release {when(release)} (k = {work_days})"
        case Lockdown(lock, release) | Cycle(lock, _, release, _):
            return f"lock {when(lock)}, release {when(release)}"
        case Targeted(groups):
            spans = (
                f"{name} {when(each.lock)} to {when(each.release)}" for name, each in groups.items() if each.release
            )
            return "; ".join(spans) or "no lockdown"
        case Trigger():
            cycle = f", cycle after {policy.cycle_after_days} days (k = {policy.work_days})" * bool(policy.work_days)
            return f"{policy.watch}: lock at {policy.lock_above:,g}, open under {policy.open_below:,g}{cycle}"
        case Intensity(degrees) if degrees:
            return f"by degree, {when(int(np.flatnonzero(degrees)[0]))} to {when(len(degrees))}"
    return policy.describe(scenario)


def figure_cells(outcome: Outcome) -> tuple[str, ...]:
    return (
        decimals(outcome.loss),
        decimals(outcome.output_loss),
        count(outcome.deaths_per_million),
        decimals(outcome.peak_icu_ratio, 2),
        count(outcome.locked_days),
    )


def key_figures(outcome: Outcome) -> list[tuple[str, str]]:
    figures = [
        (count(float(f"{outcome.deaths:.3g}")), f"deaths, or {count(outcome.deaths_per_million)} per million"),
        (f"{outcome.output_loss:.1%}", "of a year's GDP lost in output"),
        (f"{outcome.loss:.1%}", "of a year's GDP lost in all, with the value of the lives"),
        (count(outcome.locked_days), "locked days"),
    ]
    if outcome.peak_icu_ratio is not None:
        figures.append((f"{outcome.peak_icu_ratio:,.0%}", "of ICU capacity needed at the peak"))
    return figures


def brittleness_table(best: Outcome, shocks: Mapping[str, Shock]) -> Table:
    cases: dict[str, Any] = {"As planned": best, **{SHOCKS[name]: shock for name, shock in shocks.items()}}
    rows = [
        (
            name,
            decimals(case.loss),
            f"{case.loss / best.loss - 1:+.0%}" if best.loss and case is not best else "",
            count(case.deaths_per_million),
        )
        for name, case in cases.items()
    ]
    note = "The plan is kept unchanged: a late start moves no other date. A late vaccine moves the horizon too."
    return Table("How brittle is it?", ("If", "Loss", "Change", "Deaths /million"), rows, note)


def group_tables(outcome: Outcome) -> list[Table]:
    rows = [
        (
            group.name,
            decimals(group.output_loss),
            decimals(group.life_loss),
            count(group.deaths_per_million),
            count(group.deaths),
            f"{group.final_susceptible:.1%}",
            count(group.locked_days),
        )
        for group in outcome.groups
    ]
    if not rows:
        return []
    columns = ("Group", "Output loss", "Life loss", "Deaths /million", "Deaths", "Susceptible at end", "Locked days")
    note = "Deaths per million and the susceptible are of the group's own people."
    if (level := outcome.herd_immunity) is not None:
        note += (
            f" With this mixing, an unchecked epidemic turns once {level:.1%} of all people have been infected; "
            f"with even mixing it would take {1 - 1 / outcome.scenario.reproduction.initial:.1%}."
        )
    return [Table("By group", columns, rows, note)]


def panels(has_capacity: bool) -> Sequence[tuple[str, str, float]]:
    return [panel for panel in PANELS if has_capacity or panel[0] != "icu_ratio"]


def finish_panel(axes: "Axes", key: str, title: str) -> None:
    axes.set_title(title)
    if key == "icu_ratio":
        axes.axhline(1, color=style.INK, ls=":", lw=1.2)
        axes.annotate(
            "capacity",
            (1, 1),
            (0, 2),
            xycoords=axes.get_yaxis_transform(),
            textcoords="offset points",
            ha="right",
            va="bottom",
        )
        axes.set_ylim(top=max(axes.get_ylim()[1], 1.18))
    axes.set_ylim(bottom=0)
    style.plain_numbers(axes.yaxis)


def paths_chart(outcome: Outcome) -> Chart:
    shown, scenario = panels(outcome.peak_icu_ratio is not None), outcome.scenario

    def draw(figure: "Figure") -> None:
        columns = outcome._columns
        rows = figure.subplots(len(shown), sharex=True)
        for index, (axes, (key, title, factor)) in enumerate(zip(rows, shown, strict=True)):
            style.shade_locked(axes, scenario, columns["locked"])
            axes.plot(style.times(scenario, columns["day"]), columns[key] * factor, color=style.colour(index))
            if scenario.vaccine.day is not None:
                axes.axvline(
                    style.times(scenario, scenario.vaccine.day), color=style.MUTED, ls="--", lw=1, label="Vaccine"
                )
            finish_panel(axes, key, title)
        style.time_axis(rows[-1], scenario, scenario.horizon_days)
        if rows[0].get_legend_handles_labels()[0]:
            style.legend_below(rows[0])

    caption = "Locked days are shaded."
    if ((outcome._calendar > 0) & (outcome._calendar < 1)).any() or outcome.groups:
        caption += " The height of the shade is the degree of lockdown, times the share of people under it."
    if scenario.vaccine.day is None:
        caption += " Curves are averages over the vaccine's possible dates."
    return Chart("paths", "The course of the epidemic", draw, caption, (9, 2.1 * len(shown) + 0.5))


def draw_bands(figure: "Figure", columns: Mapping[str, Bands], has_capacity: bool) -> Any:
    """Fan charts: a column of panels for each set of bands. Returns the grid of axes."""
    shown = panels(has_capacity)
    grid = figure.subplots(len(shown), len(columns), sharex=True, sharey="row", squeeze=False)
    for index, (column, (name, bands)) in enumerate(zip(grid.T, columns.items(), strict=True)):
        days = bands.levels["locked"].shape[1]
        times, colour = style.times(bands.scenario, np.arange(days)), style.colour(index)
        for axes, (key, _, factor) in zip(column, shown, strict=True):
            lowest, low, median, high, highest = bands.levels[key] * factor
            style.shade_locked(axes, bands.scenario, bands.levels["locked"][2])
            axes.fill_between(times, lowest, highest, color=colour, alpha=0.2, lw=0, label="Middle 90%")
            axes.fill_between(times, low, high, color=colour, alpha=0.35, lw=0, label="Middle 50%")
            axes.plot(times, median, color=colour, label="Median")
        style.time_axis(column[-1], bands.scenario, days - 1)
        column[0].annotate(
            name,
            (0, 1),
            (0, 24),
            xycoords="axes fraction",
            textcoords="offset points",
            color=colour,
            size=12,
            weight="bold",
        )
    for row, (key, title, _) in zip(grid, shown, strict=True):
        for axes in row:
            finish_panel(axes, key, title)
    return grid
