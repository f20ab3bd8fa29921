"""Where the tracker's picture should not be taken at face value."""

from collections.abc import Iterator, Mapping

import numpy as np

from epiplan.inference.tracking.evidence import about
from epiplan.inference.tracking.nowcast import Estimate
from epiplan.inference.tracking.posterior import Posterior, opens_under_way
from epiplan.notices import Notice, Option, Setting, by_weight
from epiplan.rounding import people

_THIN_COUNT = 40  # in the last four weeks
_FIRST_WAVE_WEEKS = 7
_HINT_OF_DELAY = 2.5  # the log of a Bayes factor
_STALE_DAYS = 14
_MOSTLY_IMMUNE = 0.55
_LONG_WEEKS = 52
_STRAINED_SEVERITY = 0.7  # in logs, over the scenario's
_OUTLYING_DEVIATIONS = 3.5


def tracking_warnings(posterior: Posterior, today: Mapping[str, Estimate]) -> tuple[str, ...]:
    read = [about(signal, each) for signal, series in posterior.evidence.series.items() for each in series.warnings]
    late = [each.notice for each in posterior.completeness.values() if each.notice]
    return tuple(by_weight([*_about_fit(posterior, today), *late, *_about_counts(posterior), *read]))


def _about_counts(posterior: Posterior) -> Iterator[Notice]:
    evidence, deaths = posterior.evidence, posterior.evidence.series["deaths"]
    for signal, column in deaths._other_measures.items():
        if signal not in evidence.series:
            opening = f"The file also has {signal}, which come before deaths and would sharpen today's picture. Give "
            yield Notice(opening, Option(signal, column), ".", kind="unused_signal")
    unproven = {signal: each.evidence for signal, each in posterior.completeness.items() if not each.notice}
    if sum(max(each, 0) for each in unproven.values()) > _HINT_OF_DELAY:
        yield Notice(
            f"The last {' and '.join(signal for signal in unproven if unproven[signal] > 0)} fall away, and that was "
            "taken to be real. If they are dated by the event and not by its report, they are incomplete, and R is "
            "higher than shown. Then give ",
            Option("reporting_delay_days"),
            ".",
            kind="may_be_incomplete",
        )
    recent = {signal: each.counts[each.known][-4:].sum() for signal, each in posterior.reports.items()}
    if max(recent.values()) < _THIN_COUNT:
        yield Notice(
            f"The last four weeks hold only {people(recent['deaths'])} deaths, so the "
            "counts say little of R, and its interval is mostly what was assumed.",
            kind="thin_data",
        )
    if posterior.space.noticed and posterior.weeks - posterior.space.noticed <= _FIRST_WAVE_WEEKS:
        yield Notice(
            "These are an outbreak's first weeks, when a forecast is less sure than its intervals say: in Europe's "
            "first wave, one week in three fell outside the 90% interval. Give any lockdown that has begun with ",
            Option("locked"),
            ".",
            kind="first_wave",
        )
    if opens_under_way(deaths, evidence.base.population) and not deaths.deaths_before:
        yield Notice(
            "The counts open in mid-epidemic and tell of no earlier deaths, so nobody is taken to be immune by then. "
            "That leaves effective R and the forecast as they are, but not R or a plan. Give a file that starts "
            "earlier, or a running total.",
            kind="no_history",
        )
    for signal, reports in posterior.reports.items():
        last = evidence.series[signal].intervals["end"].iloc[-1].date()
        if (evidence.last_date - last).days > _STALE_DAYS:
            text = f"The {signal} end on {last}, well before the other counts, so the weeks since rest on those alone."
            yield Notice(text, kind="stale_signal")
        if days := reports.paused_days:
            span = "day" if days == 1 else f"{days} days"
            text = f"No {signal} are reported for the last {span}. That was taken as a pause in reporting, not as zero."
            yield Notice(text, kind="reporting_pause", weight="footnote" if days < 7 else "caution")


def _about_fit(posterior: Posterior, today: Mapping[str, Estimate]) -> Iterator[Notice]:
    scenario, smoothed, at = posterior.scenario, posterior.smoothed, posterior.space.at
    if not smoothed.settled:
        yield Notice(
            f"The model of '{scenario.name}' cannot follow these counts, so do not rely on this result. Check the "
            "population, and that the counts are of new deaths and new cases.",
            kind="no_fit",
            weight="grave",
        )
    for index, (signal, reports) in enumerate(posterior.reports.items()):
        expected = np.exp(smoothed.path[-1, posterior.space.counted[index]])
        variance = posterior.space.scatter[index] ** 2 + 3 / (expected + 1) + reports.doubt[-1]
        miss = np.log((reports.counts[-1] + 1) / (expected + 1))
        if reports.known[-1] and abs(miss) > _OUTLYING_DEVIATIONS * np.sqrt(variance):
            yield Notice(
                f"The last week's {people(reports.counts[-1])} {signal} are far from the {people(expected, 2)} that "
                "the other counts lead to, and were taken mostly as a quirk of reporting. If the change is real, "
                f"the outlook is {'worse' if miss > 0 else 'better'} than shown.",
                kind="outlying_week",
            )
    if smoothed.path[-1, at["severity"]] > _STRAINED_SEVERITY:
        yield Notice(
            f"The fatality rate that '{scenario.name}' assumes, {posterior.disease.fatality_rate:.2%}, can hardly give "
            f"these counts among {scenario.population:,} people. Check ",
            Option("population"),
            ".",
            kind="too_many_deaths",
        )
    wanes = scenario.transmission.immunity_days or scenario.model
    if (immune := today["immune_share"].median) > _MOSTLY_IMMUNE and posterior.weeks > _LONG_WEEKS and not wanes:
        yield Notice(
            f"About {immune:.0%} of people are taken to be immune, as immunity lasts for ever in this scenario. If it "
            "wanes, later waves can be larger than it allows. Set ",
            Setting("transmission.immunity_days"),
            ".",
            kind="lasting_immunity",
        )
