"""Fitting a scenario's model to deaths."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from epiplan.data import read_deaths
from epiplan.engine.natural_history import natural_history
from epiplan.engine.paths import reproduction_numbers
from epiplan.errors import InputError, suggest
from epiplan.inference.attack_rate import attack_rate_before, too_many_deaths
from epiplan.inference.carry_forward import carried_forward, with_warnings
from epiplan.inference.inputs import DateLike, DeathsLike, base_for, files_behind, whole
from epiplan.inference.noise import TAILS
from epiplan.inference.phases import diagnostics
from epiplan.inference.phases.calibration import fitted_scenario
from epiplan.inference.phases.curves import FORECAST_DAYS, curve_table
from epiplan.inference.phases.epidemic import SHORTEST_PHASE_DAYS, Epidemic, split
from epiplan.inference.phases.least_squares import DRAWS, Estimate, bootstrap, smoothed_misfit
from epiplan.inference.phases.multistart import best_fit, rough_fits
from epiplan.inference.phases.ongoing import OngoingEpidemic
from epiplan.inference.phases.result import Fit, Phase
from epiplan.inference.window import Window, opens_mid_epidemic, window_of
from epiplan.scenario import Scenario, ScenarioLike

METHODS = ("least-squares", "bayes")
MAX_PHASES = 20


def fit(
    deaths: DeathsLike,
    *,
    population: int,
    base: ScenarioLike = "us-2020",
    phases: int = 3,
    start: DateLike | None = None,
    until: DateLike | None = None,
    method: str = "least-squares",
    seed: int = 0,
    **reading: Any,
) -> Fit:
    """Fit the seeding, the dates on which R switched, and each phase's R. No starting values are needed.

    Args:
        deaths: A file, DataFrame, Series or `DeathSeries`.
        population: The number of people among whom the deaths were counted.
        base: The scenario that gives the disease, the fatality rate and all else that is assumed.
        phases: The number of stretches of constant R.
        start, until: The first and last dates to fit.
        method: "least-squares" on the centred 7-day mean, or "bayes" on the counts as reported.
        seed: Of the bootstrap or the sampler. A least-squares estimate does not depend on it.
        reading: Options of `read_deaths`, such as `region`.
    """
    if method not in METHODS:
        raise InputError(f"method = {method!r:.40} is not known. {suggest(str(method), METHODS)}")
    phases, rng = whole("phases", phases, 1, MAX_PHASES), np.random.default_rng(whole("seed", seed, 0, 2**63))
    series = read_deaths(deaths, **reading)
    scenario, window = base_for(base, population, series), window_of(series, start, until)
    epidemic = _epidemic(scenario, window, phases)
    starts = rough_fits(epidemic, phases)
    best = best_fit(epidemic, smoothed_misfit(window), starts)
    if method == "bayes":
        from epiplan.inference.phases.bayes import posterior_estimate

        estimate = posterior_estimate(epidemic, starts, rng)
    else:
        estimate = bootstrap(epidemic, best, rng)

    name = f"{series.name} from {window.dates[-1].date()}"
    fitted, keys = fitted_scenario(scenario, epidemic, estimate.parameters, estimate.draws[:DRAWS], name)
    found = tuple(_phases(epidemic, estimate))
    lasting = (
        *estimate.warnings,
        *diagnostics.about_curve(epidemic, estimate, method),
        *diagnostics.about_phases(epidemic, estimate, found),
        *diagnostics.about_methods(estimate, found, best),
        *diagnostics.about_untold(fitted, keys),
    )
    return Fit(
        method=method,
        base_name=scenario.name,
        first_date=window.dates[0].date(),
        last_date=window.dates[-1].date(),
        seeding_date=epidemic.seeding_date(estimate.parameters),
        phases=found,
        fitted_keys=keys,
        notes=tuple(diagnostics.notes(scenario, epidemic, estimate)),
        warnings=(*lasting, *diagnostics.about_scenario(fitted, keys)),
        scenario=with_warnings(fitted, lasting),
        series=series,
        _curve=curve_table(epidemic, estimate, rng),
        _inputs=files_behind(deaths, base),
        **_figures(epidemic, estimate),
    )


def _epidemic(base: Scenario, window: Window, phases: int) -> Epidemic:
    """The model to fit, unless the request cannot be met."""
    reports, days = 2 * phases + 4, max(2 * SHORTEST_PHASE_DAYS * phases, 14)
    if len(window.counts) < reports or len(window.smoothed_days) < days:
        raise InputError(
            f"phases = {phases} needs at least {reports} reports over {days} days, and the window has "
            f"{len(window.counts)} over {len(window.smoothed_days)}. Widen it, or fit fewer phases."
        )
    Scenario.from_dict(carried_forward(base, window.dates[-1].date()))
    disease = natural_history(base)
    share = attack_rate_before(disease, window.series, window.dates[-1] + pd.Timedelta(days=1))
    if share >= 1 and not disease.immunity_wanes:
        raise InputError(too_many_deaths(disease, share))
    return (OngoingEpidemic if opens_mid_epidemic(window) else Epidemic)(disease, window)


def _phases(epidemic: Epidemic, estimate: Estimate) -> Iterator[Phase]:
    date_of = epidemic.window.date_of
    _, rates, switches = split(estimate.parameters)
    _, rate_edges, switch_edges = split(np.quantile(estimate.draws, TAILS, axis=0))
    # An estimate on a bound can lie outside its own draws.
    lows, highs = np.minimum(rate_edges[0], rates), np.maximum(rate_edges[1], rates)
    opening = epidemic.seeding_date(estimate.parameters) or date_of(-epidemic.lead_days)
    dates: list[tuple[Any, ...]] = [(opening, None, None)]
    dates += [tuple(map(date_of, days)) for days in zip(switches, *switch_edges, strict=True)]
    for (date, earliest, latest), rate, low, high in zip(dates, rates, lows, highs, strict=True):
        yield Phase(date, float(rate), float(low), float(high), earliest, latest)


def _figures(epidemic: Epidemic, estimate: Estimate) -> dict[str, Any]:
    window, system, noise = epidemic.window, epidemic.system, estimate.noise
    daily = epidemic.run(np.vstack([estimate.parameters, estimate.draws[:1000]]), window.days + FORECAST_DAYS)[0]
    ahead = daily[window.days :].sum(axis=0)
    state = epidemic.run(estimate.parameters[None], window.days - 1)[1]
    misfit = smoothed_misfit(window)
    scatter = {"weekday_factors": noise.weekday.tolist(), "excess": noise.excess, "spread": noise.spread}
    return {
        "correlation": float(window.correlation(daily[:, :1])[0]),
        "rms_error": float(np.sqrt(np.mean((misfit.view(daily[: window.days, 0]) - misfit.target) ** 2))),
        "misses_end": diagnostics.missed_end(window, daily[: window.days, 0]) is not None,
        "infection_fatality_rate": epidemic.disease.fatality_rate,
        "infected_share": float(1 - state[list(system.susceptible)].sum()),
        "effective_reproduction": float(reproduction_numbers(system, state.T, system.values)[1][0]),
        "forecast_deaths": (float(ahead[0]), *np.quantile(ahead[1:], TAILS).tolist()),
        "diagnostics": scatter | {"dependence": noise.dependence} | estimate.diagnostics,
    }
