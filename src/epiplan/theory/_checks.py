"""The domains of the closed forms. The limits are far beyond any disease, and keep the arithmetic finite."""

import reprlib
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from epiplan.errors import InputError

Floats = NDArray[np.float64]

MAX_REPRODUCTION = 1000.0
MAX_DAILY_RATE = 100.0
MAX_DAYS = 100_000
MAX_LENGTH = 100_000
TINY = 1e-100  # stands for "above zero" wherever a formula divides


def number(name: str, value: object, low: float, high: float) -> float:
    """`value` as a float within [low, high]."""
    if isinstance(value, bool) or not isinstance(value, Real) or value < low or not value <= high:
        raise InputError(f"{name} is {_shown(value)}; give a number from {low:g} to {high:g}.")
    return float(value)


def series(name: str, values: ArrayLike, low: float, high: float) -> Floats:
    """One number or a flat list of them, as a new vector within [low, high]."""
    try:
        array = np.atleast_1d(values)
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "iuf" or array.ndim != 1 or not 1 <= array.size <= MAX_LENGTH:
        raise InputError(f"{name} is {_shown(values)}; give a flat list of 1 to {MAX_LENGTH:,} numbers.")
    outside = array[~((low <= array) & (array <= high))]
    if outside.size:
        raise InputError(f"{name} holds {outside[0]:g}; give numbers from {low:g} to {high:g}.")
    return array.astype(np.float64)


def reproduction_number(value: object, name: str = "reproduction") -> float:
    """A reproduction number, which may be zero."""
    return number(name, value, 0, MAX_REPRODUCTION)


def period(name: str, value: object) -> float:
    """The mean length of a stage of the disease, in days."""
    return number(name, value, 0.01, 10_000)


def _shown(value: object) -> str:
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)
