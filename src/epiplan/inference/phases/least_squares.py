"""Least squares on the centred 7-day mean, with intervals from a bootstrap of the raw counts."""

from typing import NamedTuple

import numpy as np

from epiplan.inference.noise import Noise, estimate_noise, expected_counts
from epiplan.inference.phases.epidemic import Epidemic
from epiplan.inference.phases.levenberg_marquardt import Misfit, minimise
from epiplan.inference.window import Window

DRAWS = 200


class Estimate(NamedTuple):
    parameters: np.ndarray
    draws: np.ndarray  # [draw, parameter]
    noise: Noise
    diagnostics: dict[str, float]
    warnings: tuple[str, ...] = ()


def smoothed_misfit(window: Window) -> Misfit:
    """The model's deaths are summed and smoothed as the reports are, so both peaks flatten alike."""
    both = window.smoothing @ window.summing
    return Misfit(lambda daily: both @ daily, window.smoothed)


def bootstrap(epidemic: Epidemic, best: np.ndarray, rng: np.random.Generator) -> Estimate:
    """Refit to the fitted curve plus fresh noise, which is added before smoothing, as real noise is."""
    window, daily = epidemic.window, epidemic.deaths(best[None])[:, 0]
    noise = estimate_noise(window, daily, len(best))
    scatter = np.sqrt(noise.dependence * noise.variance(expected_counts(window, daily, noise.weekday)))
    counts = window.summing @ daily + scatter * rng.standard_normal((DRAWS, len(scatter)))
    misfit = smoothed_misfit(window)._replace(target=(window.smoothing @ counts.T).T)
    return Estimate(best, minimise(epidemic, misfit, np.tile(best, (DRAWS, 1)), 40).parameters, noise, {})
