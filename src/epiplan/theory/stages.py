"""Erlang latent and infectious periods, and the generation interval that they imply."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from epiplan.errors import InputError, whole
from epiplan.theory._checks import MAX_DAYS, Floats, number, period, series

MAX_STAGES = 100


@dataclass(frozen=True, kw_only=True)
class Stages:
    """The course of an infection: S → E1..Em → I1..In → resolved.

    `latent_days` and `infectious_days` are the means of the whole periods. No latent period and one
    infectious stage is SIR; one stage of each is SEIR.
    """

    latent_days: float = 0.0
    latent_stages: int = 1
    infectious_days: float
    infectious_stages: int = 1

    def __post_init__(self) -> None:
        latent = number("latent_days", self.latent_days, 0, MAX_DAYS) > 0
        if latent:
            period("latent_days", self.latent_days)
        period("infectious_days", self.infectious_days)
        for name, least in (("latent_stages", int(latent)), ("infectious_stages", 1)):
            object.__setattr__(self, name, whole(name, getattr(self, name), least, MAX_STAGES))

    @property
    def generation_mean_days(self) -> float:
        """The mean time from an infection to those that it causes: 1/σ + (n + 1)/(2nγ)."""
        return self.latent_days + self.infectious_days * (1 + 1 / self.infectious_stages) / 2

    @property
    def generation_sd_days(self) -> float:
        """The generation interval's standard deviation: the root of 1/(mσ²) + (n + 1)(n + 5)/(12n²γ²)."""
        count = self.infectious_stages
        infectious = (self.infectious_days / count) ** 2 * (count + 1) * (count + 5) / 12
        return math.sqrt(self.latent_days**2 / max(self.latent_stages, 1) + infectious)

    def latent_density(self, days: ArrayLike) -> Floats:
        """The density of the latent period's length, at each of `days`."""
        if not self.latent_days:
            raise InputError("latent_days is 0, so the latent period has no density; give a positive one.")
        return _erlang_density(days, self.latent_days, self.latent_stages)

    def infectious_density(self, days: ArrayLike) -> Floats:
        """The density of the infectious period's length, at each of `days`."""
        return _erlang_density(days, self.infectious_days, self.infectious_stages)

    def generation_density(self, days: ArrayLike) -> Floats:
        """g(τ) = γ · P(infectious τ days after infection), at each of `days`."""
        infectious = np.zeros(len(exit_rates(self)))
        infectious[-self.infectious_stages :] = 1 / self.infectious_days
        return _expected(self, infectious, series("days", days, 0, MAX_DAYS))

    def equivalent_sir(self) -> "Stages":
        """The SIR model that stands in for this one: its one period is the sum of the two.

        At the same R it has the same final size. For SEIR it has the same mean generation interval too, so
        the growth rates agree near R = 1; further above 1 the stand-in grows faster.
        """
        return Stages(infectious_days=self.latent_days + self.infectious_days)


def exit_rates(stages: Stages) -> Floats:
    """The daily rate at which each stage empties, from the first latent to the last infectious."""
    periods = [(stages.latent_days, stages.latent_stages), (stages.infectious_days, stages.infectious_stages)]
    return np.concatenate([np.full(count, count / days) for days, count in periods if days])


def linear_step(stages: Stages, reproduction: float, days: float, *, discount: float = 0.0) -> Floats:
    """The matrix that carries the stages' stocks over `days` while S = 1, times exp(−discount · days)."""
    rates = exit_rates(stages)
    flows = np.diag(-rates - discount) + np.diag(rates[:-1], -1)
    flows[0, -stages.infectious_stages :] += reproduction / stages.infectious_days
    # SciPy's shortcut for triangular matrices loses digits when two rates nearly tie. An idle extra state,
    # fed by the last stage and placed first, keeps the matrix off that path.
    padded = np.pad(flows, (1, 0))
    padded[0, -1] = rates[-1]
    return np.maximum(scipy.linalg.expm(padded * days)[1:, 1:], 0)


def generation_survival(stages: Stages, days: Floats) -> Floats:
    """The share of a person's transmission that is still to come, at each of `days` after infection."""
    stages_left = np.arange(len(exit_rates(stages)), 0, -1)
    return _expected(stages, np.minimum(stages_left / stages.infectious_stages, 1), days)


def _expected(stages: Stages, by_stage: Floats, days: Floats) -> Floats:
    """The mean of `by_stage` over a cohort infected on day 0, at each of `days`."""
    step = functools.lru_cache(64)(functools.partial(linear_step, stages, 0.0))  # a grid has few distinct gaps
    cohort = np.eye(len(by_stage))[0]
    means = np.empty(len(days))
    now = 0.0
    for index in np.argsort(days):
        cohort = step(days[index] - now) @ cohort
        means[index], now = by_stage @ cohort, days[index]
    return means


def _erlang_density(days: ArrayLike, mean_days: float, count: int) -> Floats:
    return scipy.stats.gamma.pdf(series("days", days, 0, MAX_DAYS), count, scale=mean_days / count)
