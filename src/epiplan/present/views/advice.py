"""This week's advice."""

import datetime as dt
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from epiplan.advice.advising import Advice
from epiplan.advice.assumptions import Premise
from epiplan.advice.futures import watched_signal
from epiplan.advice.options import Choice
from epiplan.advice.turning_points import TurningPoint
from epiplan.advice.verdict import in_words
from epiplan.inference.tracking.weekly_reports import WEEK
from epiplan.present.document import Chart, Document, Table, Text
from epiplan.present.style import (
    BLUE,
    INK,
    RED,
    date_axis,
    legend_below,
    loss_in_words,
    money,
    percent,
    plain_numbers,
    with_range,
)
from epiplan.present.views.forecast import draw_beds, draw_reports, method, ranged, what_was_read
from epiplan.rounding import people, significant
from epiplan.scenario import Scenario
from epiplan.scenario.money import in_money

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RECENT_WEEKS, _WEEKS_DRAWN, _WEEKS_LISTED = 8, 6, 6
_PREMISES = {
    "population": "Population",
    "icu_beds": "ICU beds",
    "vaccine_date": "The vaccine's date",
    "value_of_life": "Value of a life",
    "lockdown_cost": "Work that a lockdown stops",
    "lockdown_effect": "Cut in R from a lockdown",
    "fatality_rate": "Fatality rate of an infection",
    "effective_reproduction": "Effective R today",
    "infections_per_day": "Infections a day",
    "immune_share": "Immune today",
    "generation_days": "Generation time, in days",
    "future_drift": "R in some months, over today's",
    "behaviour": "People's own response to deaths",
    "immunity_days": "Days that immunity lasts",
    "imports_per_day": "Infections a day from outside",
}


def view(advice: Advice) -> Document:
    blocks = (
        options_table(advice),
        Text(cost_of_waiting(advice), "The cost of waiting"),
        Text(rule(advice), "When to change course"),
        coming_weeks(advice),
        turning_table(advice),
        weeks_table(advice),
        assumptions_table(advice),
        Text(f"{advice.guarantee} {method(advice._posterior)}", "Method"),
        what_was_read(advice._posterior),
    )
    title = f"{advice.name}: advice for the week from {in_words(advice.today)}"
    return Document(
        title, f"{advice.verdict} {how_sure(advice)}", blocks, advice.warnings, scenarios=[advice._scenario]
    )


def how_sure(advice: Advice) -> str:
    """How the advised option stands against its best rival, and when to look again."""
    rival, chance = f"“{advice.rival}”", min(max(round(advice.chance_better * 20) / 20, 0.05), 0.95)
    if not advice.near_tie:
        sure = f"It beats {rival} in {'over' if chance == 0.95 else 'about'} {chance:.0%} of the futures tried."
    elif advice._decision.ruling.by_deaths:
        sure = f"It is a near tie with {rival}, settled by fewer deaths in the next weeks."
    else:
        sure = f"It is a near tie with {rival}."
    return f"{sure} Look again on {in_words(advice.review_date)}."


def options_table(advice: Advice) -> Table:
    scenario, has_icu = advice._scenario, "icu_beds" in advice.assumptions

    def cell(option: Choice, name: str, write: Callable[[float, int], str] = people) -> str:
        return with_range(getattr(option, name), option.ranges[name].low, option.ranges[name].high, write)

    def overflow(option: Choice) -> str:
        date = option.overflow_date if option.overflow_chance >= 0.05 else None
        return percent(option.overflow_chance) + (f", by {date.day} {date:%b %Y}" if date else "")

    amount = partial(_amount, scenario)
    lines: dict[str, Callable[[Choice], str]] = {
        "Deaths from today": partial(cell, name="deaths"),
        **(
            {"ICU peak, of the beds": partial(cell, name="icu_peak", write=_share), "Chance of overflow": overflow}
            if has_icu
            else {}
        ),
        "Locked days": lambda option: cell(option, "locked_days") if option.locked_days else "0",
        "Lost output": partial(cell, name="output_loss", write=amount),
        "Lives lost, as valued": lambda option: amount(option.life_loss, 2),
        "Both together": lambda option: amount(option.loss, 3),
    }
    rows = [(name, *map(write, advice.options)) for name, write in lines.items()]
    columns = ["Figure", *(each.name + " (advised)" * (each.name == advice.advised) for each in advice.options)]
    unit = " Losses are shares of a year's GDP." * (scenario.economy.gdp_per_head is None)
    note = "Means, with 90% ranges, counted from today. Each option but the last is followed by its best rule."
    return Table("The options", columns, rows, note + unit)


def cost_of_waiting(advice: Advice) -> str:
    cost, scenario = advice.cost_of_waiting, advice._scenario
    amount = loss_in_words(abs(cost["output_loss"]), scenario)
    step = "Staying locked one more week" if advice._decision.terms.locked else "Waiting one week"
    deaths = f"{'adds' if cost['deaths'] > 0 else 'spares'} about {people(abs(cost['deaths']), 2)} deaths"
    output = f"{'costs' if cost['output_loss'] > 0 else 'saves'} {amount} in output"
    net = f"{'cost' if cost['loss'] > 0 else 'gain'} of {loss_in_words(abs(cost['loss']), scenario)}"
    return f"{step} {deaths} and {output}: a net {net}."


def rule(advice: Advice) -> str:
    signal = watched_signal(advice._posterior)
    reports = advice._posterior.reports[signal]
    if advice.rule is None or not reports.known.any():
        return advice.rule_text
    return f"{advice.rule_text} The last week had about {people(reports.whole_weeks[reports.known][-1], 2)} {signal}."


def turning_table(advice: Advice) -> Table:
    def turns(name: str, point: TurningPoint) -> str:
        write = _writer(name, advice._scenario)
        found = [
            f"{side} {write(at)}" for side, at in (("under", point.below), ("over", point.above)) if at is not None
        ]
        return " or ".join(found) or f"not from {write(point.tried[0])} to {write(point.tried[1])}"

    rows = [
        (_PREMISES[name], advice.assumptions[name].source, premise(advice, name), turns(name, point))
        for name, point in advice.turning_points.items()
    ]
    return Table(
        "What would turn the verdict", ["Assumption", "It is", "Value", "The verdict turns"], rows, text_columns=4
    )


def assumptions_table(advice: Advice) -> Table:
    rows = [
        (_PREMISES.get(name, name), each.source, premise(advice, name)) for name, each in advice.assumptions.items()
    ]
    note = "With 90% ranges. What is assumed comes from the preset for COVID-19 in the United States in 2020."
    return Table("What the advice rests on", ["Value", "It is", "Taken as"], rows, note, text_columns=3)


def premise(advice: Advice, name: str) -> str:
    value: Premise = advice.assumptions[name]
    write, vaccine = _writer(name, advice._scenario), advice._scenario.vaccine
    if value.value is None and value.low is None:
        return {"vaccine_date": "none expected", "immunity_days": "for ever"}.get(name, "none")
    if name == "vaccine_date" and vaccine.rollout_per_day and value.high == advice.today:
        return f"a rollout since {write(advice._scenario.date_of(vaccine.day or 0))}"
    return write(value.value) + (f" ({write(value.low)} to {write(value.high)})" if value.low != value.high else "")


def weeks_table(advice: Advice) -> Table:
    shown, has_icu = _pair(advice), "icu_beds" in advice.assumptions
    columns = [f"{what}: {each.name}" for what in ("Deaths", "In ICU")[: 1 + has_icu] for each in shown]
    rows = [
        (
            str(weeks[0].end_date),
            *(ranged(each.deaths) for each in weeks),
            *(ranged(each.icu_patients) for each in weeks if has_icu),
        )
        for weeks in zip(*(each.weeks[:_WEEKS_LISTED] for each in shown), strict=True)
    ]
    return Table("The next weeks", ["Week to", *columns], rows, "Medians, with 90% ranges. The JSON has every option.")


def coming_weeks(advice: Advice) -> Chart:
    caption = "Lines are medians, and bands hold 90% of the futures. ICU patients are the model's."
    return Chart("advice", "The coming weeks, with and without a lockdown", partial(_draw, advice), caption, (9.0, 3.1))


def _pair(advice: Advice) -> tuple[Choice, Choice]:
    """The option with a lockdown this week, and that with none ever."""
    return advice.options[int(advice._decision.terms.locked)], advice.options[-1]


def _draw(advice: Advice, figure: "Figure") -> None:
    posterior, past = advice._posterior, advice.forecast._history.iloc[-_RECENT_WEEKS * WEEK - WEEK :]
    beds = advice.assumptions.get("icu_beds")
    panels = figure.subplots(1, 2 if beds else 1, squeeze=False)[0]
    for axes, name, title in zip(panels, ("deaths", "icu_patients"), ("Deaths a week", "ICU patients"), strict=False):
        so_far = past[name].rolling(WEEK).sum() if name == "deaths" else past[name].iloc[WEEK - 1 :]
        axes.plot(so_far.index, so_far, color=INK, lw=1)
        top = so_far.max()
        for option, colour in zip(_pair(advice), (BLUE, RED), strict=True):
            weeks = option.weeks[:_WEEKS_DRAWN]
            dates = [advice.today - dt.timedelta(1), *(week.end_date for week in weeks)]
            median, low, high = (
                [so_far.iloc[-1], *(getattr(getattr(week, name), part) for week in weeks)]
                for part in ("median", "low", "high")
            )
            axes.fill_between(dates, low, high, color=colour, alpha=0.17, lw=0)
            axes.plot(dates, median, color=colour, label=option.name)
            top = max(top, min(max(high), 2 * max(median)))
        axes.set(title=title, ylim=(0, 1.05 * max(top, 1)))
        axes.margins(x=0.01)
        plain_numbers(axes.yaxis)
        date_axis(axes)
    draw_reports(panels[0], posterior, "deaths", _RECENT_WEEKS)
    if beds:
        draw_beds(panels[1], beds.value)  # type: ignore[arg-type]
    legend_below(panels[0])


def _share(share: float, digits: int = 2) -> str:
    return f"{significant(share * 100, digits)}%" if share >= 0.0001 else "0%"


def _amount(scenario: Scenario, years_of_gdp: float, digits: int) -> str:
    amount = in_money(scenario, years_of_gdp)
    return _share(years_of_gdp, digits) if amount is None else money(amount, scenario.economy.currency, digits)


def _writer(name: str, scenario: Scenario) -> Callable[[Any], str]:
    economy = scenario.economy
    if name == "value_of_life":
        if per_head := economy.gdp_per_head:
            return lambda years: money(years * per_head, economy.currency)
        return lambda years: f"{significant(years, 2)} years of GDP per head"
    if name == "vaccine_date":
        return lambda date: f"{date.day} {date:%b %Y}" if date else "later"
    if name in ("lockdown_cost", "lockdown_effect", "fatality_rate", "immune_share"):
        return _share
    if name in ("population", "icu_beds", "immunity_days"):
        return lambda number: f"{number:,.0f}"
    return partial(significant, digits=3 if name == "effective_reproduction" else 2)
