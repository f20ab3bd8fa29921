"""A given path of the tax on consumption, which stands for containment."""

import numbers
from collections.abc import Sequence
from typing import Literal

import numpy as np

from epiplan.errors import InputError
from epiplan.notices import Notice, Option

TaxLike = float | Sequence[float] | np.ndarray | Literal["best"]

MAX_TAX = 10.0


def daily_tax(tax: TaxLike | None, days: int) -> np.ndarray:
    """The rate on each of `days`: one number for all of them, or a list from day 0, after which there is none."""
    if tax is None or isinstance(tax, numbers.Real):
        return np.full(days, 0.0 if tax is None else _checked(tax, "The tax"))
    if not (isinstance(tax, list | tuple | range) or getattr(tax, "ndim", 0) == 1):
        rule = f"{tax!r:.40} is not a tax. Give a rate such as 0.3, a list of rates by day, or "
        raise InputError(Notice(rule, Option("tax", "best"), "."))
    rates = [_checked(rate, f"The tax on day {day}") for day, rate in enumerate(tax)]  # type: ignore[arg-type]
    return np.pad(rates, (0, days))[:days]


def _checked(rate: object, name: str) -> float:
    if isinstance(rate, bool) or not (isinstance(rate, numbers.Real) and 0 <= float(rate) <= MAX_TAX):
        raise InputError(f"{name} is {rate!s:.40}. It must be a number from 0 to {MAX_TAX:g}: write 30% as 0.3.")
    return float(rate)
