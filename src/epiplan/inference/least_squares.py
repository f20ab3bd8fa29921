"""Least squares on the centred 7-day mean, with intervals from a bootstrap of the raw counts."""

from typing import NamedTuple

import numpy as np

from epiplan.inference.descent import Misfit, descend
from epiplan.inference.epidemic import Epidemic, split
from epiplan.inference.noise import Noise, estimate_noise, expected_counts
from epiplan.inference.window import Window

DRAWS = 200
NEAR_CORRELATION = 0.001
_OFFSETS = np.geomspace(0.01, 1.5, 14)  # as shares of R


class Estimate(NamedTuple):
    parameters: np.ndarray
    draws: np.ndarray  # [draw, parameter]
    noise: Noise
    diagnostics: dict[str, float]
    warnings: tuple[str, ...] = ()


def smoothed_misfit(window: Window) -> Misfit:
    """The model's deaths are summed and smoothed as the reports are, or smoothing would flatten only one peak."""
    both = window.smoothing @ window.summing
    return Misfit(lambda daily: both @ daily, window.smoothed)


def bootstrap(epidemic: Epidemic, best: np.ndarray, rng: np.random.Generator) -> Estimate:
    """Refit to the fitted curve plus fresh noise, which is added before smoothing, as real noise is."""
    window, daily = epidemic.window, epidemic.deaths(best[None])[:, 0]
    noise = estimate_noise(window, daily, len(best))
    scatter = np.sqrt(noise.dependence * noise.variance(expected_counts(window, daily, noise.weekday)))
    counts = window.summing @ daily + scatter * rng.standard_normal((DRAWS, len(scatter)))
    misfit = smoothed_misfit(window)._replace(target=(window.smoothing @ counts.T).T)
    return Estimate(best, descend(epidemic, misfit, np.tile(best, (DRAWS, 1)), 40).parameters, noise, {})


def near_ranges(epidemic: Epidemic, best: np.ndarray) -> np.ndarray:
    """[phase, side]: how far each R can go, with all else refitted, before the correlation falls by 0.001."""
    window, rates = epidemic.window, split(best)[1]
    least = window.correlation(epidemic.deaths(best[None]))[0] - NEAR_CORRELATION
    walkers, columns = np.tile(best, (2 * len(rates), 1)), np.repeat(np.arange(len(rates)) + 1, 2)
    held = np.eye(len(best), dtype=bool)[columns]
    centres, directions = walkers[held], np.tile([-1, 1], len(rates))
    ends, margins = centres.copy(), np.full(len(walkers), NEAR_CORRELATION)
    for offset in _OFFSETS:
        if not (near := margins > 0).any():
            break
        walkers[held] = centres + directions * offset * np.maximum(centres, 0.5)
        walkers[near] = descend(epidemic, smoothed_misfit(window), walkers[near], 25, held[near]).parameters
        margin = window.correlation(epidemic.deaths(walkers[near])) - least
        reached = margins[near] / (margins[near] - np.minimum(margin, 0))
        ends[near] += reached * (walkers[held][near] - ends[near])
        margins[near] = margin
    return ends.reshape(-1, 2)
