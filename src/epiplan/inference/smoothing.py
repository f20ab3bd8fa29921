"""A smooth positive curve behind reported counts, seen through a delay.

ln x(t) is a cubic spline, and the expected counts are x convolved with the delay. The spline's differences have a
normal prior whose strength maximises the evidence; draws come from the Laplace approximation to the posterior.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.interpolate import BSpline

from epiplan.inference.noise import STRAY_DEATHS, Noise, estimate_noise, expected_counts, log_density
from epiplan.inference.window import Window
from epiplan.progress import track

_KNOT_DAYS, _MOST_KNOTS = 3, 400
_ROUNDS = 12


class Smooth(NamedTuple):
    """The first `lead_days` of each curve come before the window."""

    lead_days: int
    curve: np.ndarray  # [day]
    draws: np.ndarray  # [day, draw]
    deaths: np.ndarray  # [day of the window], expected


class _Problem(NamedTuple):
    window: Window
    basis: sparse.csr_array  # [day, coefficient]
    delayed: sparse.csr_array  # [day of the window, day]
    roughness: np.ndarray  # [coefficient, coefficient]

    def deaths(self, coefficients: np.ndarray) -> np.ndarray:
        return self.delayed @ np.exp(np.minimum(self.basis @ coefficients, 40))

    def height(self, coefficients: np.ndarray, noise: Noise, strength: float) -> float:
        mean = expected_counts(self.window, self.deaths(coefficients), noise.weekday)
        likelihood = log_density(self.window.counts, mean, np.array(noise.spread**-2)).sum()
        return likelihood - strength * coefficients @ self.roughness @ coefficients / 2

    def climb(self, coefficients: np.ndarray, noise: Noise, strength: float) -> tuple[np.ndarray, np.ndarray]:
        """The posterior's mode, by Fisher scoring, and the precision there."""
        window, height = self.window, self.height(coefficients, noise, strength)
        reported = window.summing @ self.delayed.multiply(noise.weekday[window.dates.weekday, None])
        for _ in range(40):
            curve = np.exp(self.basis @ coefficients)
            mean = reported @ curve + STRAY_DEATHS * window.lengths
            slopes, weights = (
                reported @ self.basis.multiply(curve[:, None]),
                1 / (mean + (noise.spread * mean) ** 2),
            )
            precision = (slopes.T @ slopes.multiply(weights[:, None])).toarray() + strength * self.roughness
            gradient = (
                slopes.T @ (weights * (window.counts - mean)) - strength * self.roughness @ coefficients
            )
            step = linalg.cho_solve(linalg.cho_factor(precision), gradient)
            while (new := self.height(coefficients + step, noise, strength)) < height and abs(
                step
            ).max() > 1e-6:
                step /= 2
            coefficients, gain, height = coefficients + step, new - height, new
            if gain < 1e-3:
                break
        return coefficients, precision


def smooth(
    window: Window, delay: np.ndarray, inflation: np.ndarray, order: int, draws: int, rng: np.random.Generator
) -> Smooth:
    """`inflation` multiplies each day's deaths. Differences of `order` 2 keep the growth rate steady, 3 its trend."""
    cumulative = np.cumsum(delay)
    delay = delay[: np.searchsorted(cumulative, 0.999) + 1]
    lead_days, mean_delay = len(delay) - 1, int(np.searchsorted(cumulative, 0.5))
    days = np.arange(lead_days + window.days)
    spacing = max(_KNOT_DAYS, len(days) / _MOST_KNOTS)
    knots = spacing * np.arange(-3, math.ceil(len(days) / spacing) + 4)
    basis = sparse.csr_array(BSpline.design_matrix(days.astype(float), knots, 3))
    size = basis.shape[1]
    differences = np.diff(np.eye(size), order, axis=0)
    delayed = sparse.diags_array(list(delay[::-1]), offsets=range(len(delay)), shape=(window.days, len(days)))
    problem = _Problem(
        window,
        basis,
        sparse.csr_array(delayed.multiply(inflation[:, None])),
        differences.T @ differences + 1e-10 * np.eye(size),
    )

    rates = np.log(window.counts / window.lengths / inflation[window.last_days] + 0.5)
    coefficients = np.interp(knots[2:-2] - lead_days + mean_delay, window.last_days, rates)
    coefficients = linalg.solve(np.eye(size) + 20 * problem.roughness, coefficients)
    noise, strength = Noise(np.ones(7), 0.0, 0.2), 100.0
    for _ in track(range(_ROUNDS), "Smoothing", _ROUNDS):
        coefficients, precision = problem.climb(coefficients, noise, strength)
        # MacKay's update, from the number of coefficients that the data determine.
        determined = size - strength * np.sum(linalg.inv(precision) * problem.roughness)
        wanted = max(determined - order, 1e-3) / (np.sum((differences @ coefficients) ** 2) + 1e-12)
        strength = float(np.clip(wanted, 1, 1e5))
        noise = estimate_noise(window, problem.deaths(coefficients), determined, with_excess=False)
    scatter = linalg.solve_triangular(linalg.cholesky(precision), rng.standard_normal((size, draws)))
    drawn = np.exp(np.clip(basis @ (coefficients[:, None] + scatter), -100, 100))
    return Smooth(
        lead_days, np.exp(np.maximum(basis @ coefficients, -100)), drawn, problem.deaths(coefficients)
    )
