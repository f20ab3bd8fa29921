"""What a reader must know before relying on a fit."""

from collections.abc import Iterator, Sequence

import numpy as np

from epiplan.inference.attack_rate import about_fatality, about_history
from epiplan.inference.phases.epidemic import LOWEST_R, SHORTEST_PHASE_DAYS, Epidemic, split
from epiplan.inference.phases.least_squares import Estimate
from epiplan.inference.phases.result import Phase
from epiplan.inference.window import LAST_REPORTS, Window
from epiplan.scenario import Scenario

_POOR_CORRELATION = 0.95
_LOOSE = 0.25  # an interval for R wider than this share of it, or of 1


def about_curve(epidemic: Epidemic, estimate: Estimate, method: str) -> Iterator[str]:
    window, system, disease = epidemic.window, epidemic.system, epidemic.disease
    daily, state = epidemic.run(estimate.parameters[None], window.days)
    if (correlation := window.correlation(daily)[0]) < _POOR_CORRELATION:
        yield (
            f"The fit is poor: its correlation is {correlation:.3f}. Try more phases, a shorter window or another base."
        )
    overflow = 1 - disease.without_overflow(daily).sum() / daily.sum()
    yield from about_fatality(disease, 1 - state[list(system.susceptible)].sum(), overflow)
    yield from about_history(window.series)
    if missed := missed_end(window, daily[:, 0]):
        mend = "Try more phases, or a later --from."
        if method != "bayes":
            mend = "Try --method bayes, which gives small counts their weight, or more phases, or a later --from."
        yield (
            "The fit misses the end of the data, where a forecast or plan starts: the last two weeks had "
            f"{missed[0]:,.0f} deaths, and it gives {missed[1]:,.0f}. {mend}"
        )


def missed_end(window: Window, daily: np.ndarray) -> tuple[float, float] | None:
    """The last two weeks' deaths, as reported and as fitted, if they are far apart."""
    recent = window.last_days >= window.days - 14
    seen, fitted = window.counts[recent].sum(), (window.summing @ daily)[recent].sum()
    return (seen, fitted) if abs(seen - fitted) > max(0.3 * seen, 3 * np.sqrt(max(seen, fitted, 1))) else None


def about_methods(estimate: Estimate, phases: Sequence[Phase], least_squares: np.ndarray) -> Iterator[str]:
    rates = split(least_squares)[1]
    agree = all(phase.low <= rate <= phase.high for phase, rate in zip(phases, rates, strict=True))
    if estimate.noise.dependence > 1 and not agree:
        path = ", then ".join(f"{rate:.2f}" for rate in rates)
        yield (
            f"Least squares, which follows the peak rather than the small counts, gives an R of {path}. No "
            "curve with so few phases suits both, so R is less certain than the intervals show."
        )


def about_phases(epidemic: Epidemic, estimate: Estimate, phases: Sequence[Phase]) -> Iterator[str]:
    switches = split(estimate.parameters)[2]
    loose = [
        f"{phase.low:.2f} to {phase.high:.2f} in phase {number}"
        for number, phase in enumerate(phases, 1)
        if phase.high - phase.low > _LOOSE * max(phase.reproduction, 1)
    ]
    if loose:
        yield f"The data pin R only loosely: anywhere from {', and from '.join(loose)}."
    for number, phase in enumerate(phases, 1):
        if not 1.01 * LOWEST_R < phase.reproduction < 0.99 * epidemic.highest_r:
            yield (
                f"In phase {number}, R is at the limit of the search, {phase.reproduction:.2f}: deaths move "
                "faster there than this model allows. Do not take it as an estimate."
            )
    if (np.diff(switches) < SHORTEST_PHASE_DAYS + 0.01).any():
        yield f"A phase lasts only {SHORTEST_PHASE_DAYS} days, the least allowed. Try fewer phases."
    if len(switches) and epidemic.window.days - switches[-1] < epidemic.disease.delay_days:
        yield (
            "The last phase is shorter than the delay from infection to death, so few deaths speak to its R. "
            "If the last reports are incomplete, leave them out with --drop-last."
        )


def about_untold(scenario: Scenario, fitted_keys: Sequence[str]) -> Iterator[str]:
    given = scenario.reproduction
    for role, change in (("lockdown", "falls"), ("open", "rises again")):
        if f"reproduction.{role}" not in fitted_keys:
            yield (
                f"R never {change} in these data, so they do not tell reproduction.{role}. It stays at the "
                f"assumed {getattr(given, role):g}."
            )


def about_scenario(scenario: Scenario, fitted_keys: Sequence[str]) -> Iterator[str]:
    given = scenario.reproduction
    if given.lockdown >= given.open:
        yield "reproduction.lockdown is not below reproduction.open, so a lockdown would do no good. Check both."
    elif "reproduction.open" in fitted_keys and given.open < 1:
        yield (
            f"reproduction.open is {given.open:.2f}, so a plan will see the epidemic fade with no lockdown. "
            "If restrictions were still in force in that phase, set a higher value before you plan."
        )


def notes(base: Scenario, epidemic: Epidemic, estimate: Estimate) -> Iterator[str]:
    disease, last_date = epidemic.disease, epidemic.window.dates[-1].date()
    yield (
        f"The base assumes that {disease.fatality_rate:.2%} of the infected die while hospitals cope, "
        f"{disease.delay_days:.0f} days after infection on average. The intervals take both as known. The "
        f"last {disease.delay_days:.0f} days' infections hardly show in deaths yet, so the last phase is "
        "assumed to go on."
    )
    yield LAST_REPORTS
    if (dependence := estimate.noise.dependence) > 1:
        yield (
            "The residuals run above and below the curve for longer than chance allows, so the intervals "
            f"were widened about {dependence**0.5:.1f} times."
        )
    if epidemic.immune_share and epidemic.window.deaths_before:
        yield f"Deaths before the window imply that {epidemic.immune_share:.1%} of people were already immune."
    if base.start_date:
        yield (
            f"Day 0 is now {last_date}. The base's vaccine and changes keep their dates, and its horizon its length."
        )
    else:
        days = "The vaccine's day, the days of the changes" if base.changes else "The vaccine's day"
        yield f"Day 0 is now {last_date}. {days} and the horizon are assumed, and count from it."
    if base.state or base.draws:
        yield "The base's own [state] and [draws] played no part, and are replaced."
    if base.behaviour.strength:
        yield "Each R is before people's response to deaths, which [behaviour] adds."
    if base.transmission.elimination:
        yield "Elimination was off during the fit."
    if base.reproduction.lockdown_acts_by != "reproduction":
        yield f"Lockdowns act by {base.reproduction.lockdown_acts_by}, so a plan will not use reproduction.lockdown."
