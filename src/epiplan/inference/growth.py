"""The growth rate of deaths, by Poisson regression: ln(expected 7-day mean) = a + r·t."""

import datetime as dt
import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from epiplan.data import DeathSeries, read_deaths
from epiplan.engine.natural_history import natural_history
from epiplan.errors import InputError
from epiplan.inference.attack_rate import about_history, attack_rate_before, too_many_deaths
from epiplan.inference.inputs import Bases, DateLike, DeathsLike, base_for, named
from epiplan.inference.json_values import plain
from epiplan.inference.noise import TAILS, estimate_noise, expected_counts
from epiplan.inference.window import FEWEST_DEATHS, Window, date_range, window_over
from epiplan.results import Result
from epiplan.scenario import Scenario, load_scenario
from epiplan.theory import Stages, reproduction_from_growth
from epiplan.theory.periods import stages_of
from epiplan.theory.stages import exit_rates

BASES = ("us-2020", "us-2020-sir7", "us-2020-sir18")
_FEWEST_DAYS, _FEWEST_REPORTS = 7, 3
_STEEPEST = 2.0  # a day
_NOT_STEADY = "Growth is not steady over this window, so the rate is an average and its interval was widened."


@dataclass(frozen=True)
class ImpliedReproduction:
    """The R that a growth rate implies under one base, with a 90% interval; None if no positive R does.

    `reproduction` is `effective_reproduction` over the share still susceptible. `remark` says why one is missing.
    """

    base: str
    reproduction: float | None
    low: float | None
    high: float | None
    effective_reproduction: float | None
    infected_share: float
    remark: str


@dataclass(frozen=True, eq=False)
class Growth(Result, shows="growth_rate low high last_date"):
    """The daily rate at which deaths grew, negative for a decline, with a 90% interval."""

    first_date: dt.date
    last_date: dt.date
    growth_rate: float
    low: float
    high: float
    models: tuple[ImpliedReproduction, ...]
    notes: tuple[str, ...] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    series: DeathSeries = field(repr=False)
    _curve: pd.DataFrame = field(repr=False)

    @property
    def doubling_days(self) -> float | None:
        return math.log(2) / self.growth_rate if self.growth_rate > 1e-9 else None

    @property
    def halving_days(self) -> float | None:
        return -math.log(2) / self.growth_rate if self.growth_rate < -1e-9 else None

    def to_frame(self) -> pd.DataFrame:
        """A row for each day of the window, with the deaths, their 7-day mean and the fitted line."""
        return self._curve.copy()

    def to_dict(self) -> dict[str, Any]:
        values = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        values |= {"doubling_days": self.doubling_days, "halving_days": self.halving_days}
        return plain(values | {"models": list(map(asdict, self.models)), "series": self.series.to_dict()})


def estimate_growth(
    deaths: DeathsLike,
    *,
    start: DateLike,
    until: DateLike,
    bases: Bases = BASES,
    population: int | None = None,
    infected_share: float | None = None,
    **reading: Any,
) -> Growth:
    """The growth rate of deaths from `start` to `until`, and the R that it implies under each of `bases`.

    R is corrected for the share already infected: `infected_share` if given, or else the share that the
    deaths before `start` imply in `population`. `reading` holds options of `read_deaths`.
    """
    if infected_share is not None and not 0 <= infected_share < 1:
        raise InputError(f"infected_share = {infected_share}: it must be at least 0 and under 1, such as 0.15.")
    series = read_deaths(deaths, **reading)
    dates = date_range(series, start, until)
    window, rows = _window_about(series, dates)
    rate, error, curve, bends = _regress(window, rows)
    low, high = stats.t.ppf(TAILS, len(window.counts) - 2, rate, error).tolist()
    models, from_deaths = [], population is not None and infected_share is None
    for name, base in named(bases).items():
        scenario = load_scenario(base) if population is None else base_for(base, population, series)
        share = infected_share or 0.0
        if from_deaths:
            share = _share_before(scenario, series, dates[0])
        models.append(_implied(name, stages_of(scenario), share, rate, low, high))
    table = series.to_frame().set_index("date").loc[dates].assign(fitted=pd.Series(curve, window.dates))
    return Growth(
        first_date=dates[0].date(),
        last_date=dates[-1].date(),
        growth_rate=rate,
        low=low,
        high=high,
        models=tuple(models),
        notes=(_about_correction(population, infected_share),),
        warnings=(*([_NOT_STEADY] if bends else ()), *(about_history(series) if from_deaths else ())),
        series=series,
        _curve=table.reset_index(names="date"),
    )


def _window_about(series: DeathSeries, dates: pd.DatetimeIndex) -> tuple[Window, np.ndarray]:
    """The reports behind the 7-day means on these dates, and the rows of those means."""
    reports, reach = series.intervals, pd.Timedelta(days=3)
    inside = reports[(reports["end"] >= dates[0]) & (reports["start"] <= dates[-1])]
    if len(inside) >= _FEWEST_REPORTS and inside["deaths"].sum() >= FEWEST_DEATHS:
        near = (reports["end"] >= dates[0] - reach) & (reports["start"] <= dates[-1] + reach)
        window = window_over(series, reports[near])
        days = window.smoothed_days
        # At either end of a series the mean is not centred, which would flatten the slope.
        rows = np.flatnonzero(window.dates[days].isin(dates) & (days >= 3) & (days < window.days - 3))
        if len(rows) >= _FEWEST_DAYS:
            return window, rows
    raise InputError(
        f"A growth rate needs {_FEWEST_DAYS} days with a full 7-day mean, {_FEWEST_REPORTS} reports and "
        f"{FEWEST_DEATHS} deaths. {dates[0].date()} to {dates[-1].date()} has less. Widen the window."
    )


def _regress(window: Window, rows: np.ndarray) -> tuple[float, float, np.ndarray, bool]:
    """The rate, its standard error, the line on each day, and whether the line misses a bend."""
    days, means = window.smoothed_days[rows], window.smoothed[rows]
    offsets = days - days @ means / means.sum()

    def score(rate: float) -> float:
        return float(offsets @ special.softmax(rate * offsets))

    if not score(-_STEEPEST) < 0 < score(_STEEPEST):
        raise InputError("The deaths all lie at one end of the window, so they have no growth rate. Move it.")
    rate = optimize.brentq(score, -_STEEPEST, _STEEPEST, xtol=1e-14)
    line = np.exp(rate * (np.arange(window.days) - days[0]) - special.logsumexp(rate * (days - days[0])))
    line *= means.sum()
    # Neighbouring means share their counts, so the error is traced back to the counts themselves.
    daily = line / np.exp(rate * np.arange(-3, 4)).mean()
    noise = estimate_noise(window, daily, 2)
    influence = window.smoothing[rows].T @ offsets / (line[days] @ offsets**2)
    variance = noise.dependence * influence**2 @ noise.variance(expected_counts(window, daily, noise.weekday))
    return rate, math.sqrt(variance), line, noise.dependence > 1


def _share_before(scenario: Scenario, series: DeathSeries, date: pd.Timestamp) -> float:
    disease = natural_history(scenario)
    if (share := attack_rate_before(disease, series, date)) > 0.005 and disease.immunity_wanes:
        raise InputError(f"Immunity wanes in '{scenario.name}', so give the share immune as --infected-share.")
    if share >= 1:
        raise InputError(too_many_deaths(disease, share))
    return share


def _implied(name: str, stages: Stages, share: float, *rates: float) -> ImpliedReproduction:
    steepest = float(exit_rates(stages).min())
    effective = [reproduction_from_growth(rate, stages) if rate > -steepest else None for rate in rates]
    value, low, high = (each and each / (1 - share) for each in effective)
    remark = ""
    if value is None:
        remark = (
            f"No positive R gives this decline under {name}: even if nobody new were infected, deaths would "
            f"fall by only {steepest:.4f} a day. Its latent or infectious period is too long for these data."
        )
    return ImpliedReproduction(name, value, low, high, effective[0], share, remark)


def _about_correction(population: int | None, infected_share: float | None) -> str:
    if infected_share is not None:
        return f"R is corrected for the {infected_share:.1%} given as already infected."
    if population is None:
        return "R is not corrected for the share already infected. Give --population or --infected-share for that."
    return (
        "R is corrected for the share infected that earlier deaths imply, at each base's fatality rate. "
        "The rate itself takes the fatality rate to be steady, which it is not while hospitals fill or "
        "empty."
    )
