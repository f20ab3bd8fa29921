"""Finding the best parameters with no starting values, and with no random numbers.

Phases are added one at a time, by cutting the best fits so far on a grid of days. That is done on a logarithmic
scale, where the misfit is nearly quadratic. Each switch is then taken out and tried on every day of the grid again.
"""

import numpy as np

from epiplan.inference.descent import Minima, Misfit, descend
from epiplan.inference.epidemic import Epidemic, split
from epiplan.progress import track

_KEPT = 3  # fits carried from one number of phases to the next
_GLANCE, _THOROUGH = 12, 150  # iterations
_MOST_ROUNDS = 4


def rough_fits(epidemic: Epidemic, phases: int) -> np.ndarray:
    """Several good starts."""
    window, course = epidemic.window, epidemic.course
    floor = 1 + window.smoothed.max() / 100
    misfit = Misfit(
        lambda daily: np.log(window.smoothing @ (window.summing @ daily) + floor),
        np.log(window.smoothed + floor),
    )
    level = np.log(course.share_infected(window.smoothed.mean()))
    starts = np.array([(level + shift, rate) for shift in (-4, -1, 2) for rate in (0.7, 1.1, 1.6, 2.5, 4)])
    fits = _settle(epidemic, misfit, starts)
    for _ in track(range(phases - 1), "Finding the phases", phases):
        fits = _settle(epidemic, misfit, _cuts(epidemic, fits.best(_KEPT)))
    return _relocate(epidemic, misfit, fits).best(2 * _KEPT)


def best_fit(epidemic: Epidemic, misfit: Misfit, starts: np.ndarray) -> np.ndarray:
    return _relocate(epidemic, misfit, descend(epidemic, misfit, starts, _THOROUGH)).best(1)[0]


def _settle(epidemic: Epidemic, misfit: Misfit, starts: np.ndarray) -> Minima:
    return descend(epidemic, misfit, descend(epidemic, misfit, starts, _GLANCE).best(4 * _KEPT), _THOROUGH)


def _relocate(epidemic: Epidemic, misfit: Misfit, fits: Minima) -> Minima:
    rounds = _MOST_ROUNDS if fits.parameters.shape[1] > 2 else 0
    for _ in track(range(rounds), "Moving the switches", rounds):
        lowest = fits.squares.min()
        fewer = descend(epidemic, misfit, _merges(fits.best(1)[0]), 2 * _GLANCE).best(_KEPT)
        moved = _settle(epidemic, misfit, _cuts(epidemic, fewer))
        fits = Minima(*map(np.concatenate, zip(fits, moved, strict=True)))
        if fits.squares.min() > 0.999 * lowest:
            break
    return fits


def _cuts(epidemic: Epidemic, fits: np.ndarray) -> np.ndarray:
    """The same epidemics with one more switch, which as yet changes nothing."""
    window, phases = epidemic.window, fits.shape[1] // 2
    even = np.linspace(*epidemic.switch_range, 12 + 2 * phases)[1:-1]
    # A short wave in a long series needs cuts of its own.
    shares = np.linspace(0.02, 0.9, 6) * window.counts.sum()
    busy = window.last_days[np.searchsorted(np.cumsum(window.counts), shares)] - epidemic.course.delay_days
    starts = []
    for level, rates, switches in map(split, fits):
        for day in (*even, *busy):
            phase = np.searchsorted(switches, day)
            starts.append(
                np.r_[level, np.insert(rates, phase, rates[phase]), np.insert(switches, phase, day)]
            )
    return np.array(starts)


def _merges(fit: np.ndarray) -> np.ndarray:
    """The same epidemic with each switch left out in turn, and either neighbour's R kept."""
    level, rates, switches = split(fit)
    return np.array(
        [
            np.r_[level, np.delete(rates, switch + side), np.delete(switches, switch)]
            for switch in range(len(switches))
            for side in (0, 1)
        ]
    )
