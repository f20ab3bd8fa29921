"""Sets of scenarios drawn from ranges, distributions or a fit's posterior."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from epiplan.errors import InputError
from epiplan.scenario import Scenario
from epiplan.scenario.layers import parse_value

MAX_DRAWS = 1000
DEFAULT_DRAWS = 128

Quantile = Callable[[np.ndarray], Any]  # from probabilities to values

_FORMS = "LOW:HIGH, normal(MEAN,SD), lognormal(MEDIAN,SD_OF_LOG), triangular(LOW,MODE,HIGH) or a list A,B,C"
_WHOLE_NUMBERS = ("population", "horizon_days", "_stages", "learning_days", ".day", ".earliest_day", ".ramp_days")


def rounded_for(key: str, value: Any) -> Any:
    """A value from a range, as a whole number if its key takes only those."""
    return round(value) if key.endswith(_WHOLE_NUMBERS) and isinstance(value, float) else value


def _from_text(key: str, text: str) -> Quantile:
    from scipy import stats

    call = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", text)
    if not call and ":" not in text and "," in text:
        return quantile_of(key, [parse_value(item) for item in text.split(",")])
    name, arguments = (call[1], call[2].split(",")) if call else ("uniform", text.split(":"))
    try:
        numbers = [float(argument) for argument in arguments]
    except ValueError:
        numbers = []
    match name, numbers if np.isfinite(numbers).all() else []:
        case "uniform", [low, high] if low < high:
            return stats.uniform(low, high - low).ppf
        case "normal", [mean, deviation] if deviation > 0:
            return stats.norm(mean, deviation).ppf
        case "lognormal", [median, deviation] if median > 0 and deviation > 0:
            return stats.lognorm(deviation, scale=median).ppf
        case "triangular", [low, mode, high] if low <= mode <= high and low < high:
            return stats.triang((mode - low) / (high - low), low, high - low).ppf
    raise InputError(f"{key}={text} is not a range or distribution with a spread. Write {_FORMS}.")


def quantile_of(key: str, spread: Any) -> Quantile:
    if hasattr(spread, "ppf"):
        return spread.ppf
    if isinstance(spread, list | range | np.ndarray) and len(spread):
        return lambda levels: np.array(spread, dtype=object)[(levels * len(spread)).astype(int)]
    if isinstance(spread, tuple) and len(spread) == 2:
        return _from_text(key, f"{spread[0]}:{spread[1]}")
    return _from_text(key, str(spread))


def _sobol_values(vary: Mapping[str, Any], count: int, random: np.random.Generator) -> list[dict[str, Any]]:
    draws: list[dict[str, Any]] = [{} for _ in range(count)]
    if vary:
        from scipy.stats import qmc

        levels = qmc.Sobol(len(vary), rng=random).random_base2((count - 1).bit_length())[:count]
        for (key, spread), column in zip(vary.items(), levels.T, strict=True):
            for draw, value in zip(draws, np.asarray(quantile_of(key, spread)(column)).tolist(), strict=True):
                draw[key] = rounded_for(key, value)
    return draws


def draw_scenarios(
    base: Scenario, vary: Mapping[str, Any], count: int | None, seed: int
) -> tuple[list[Scenario], list[Scenario]]:
    """Scenarios to search on, and others to check the result on. A posterior is split between the two."""
    posterior = [dict(zip(base.draws.keys, row, strict=True)) for row in base.draws.values] if base.draws else []
    if count is None:
        count = min(DEFAULT_DRAWS, (len(posterior) + 1) // 2) if posterior else DEFAULT_DRAWS
    if count > (most := min(len(posterior) or MAX_DRAWS, MAX_DRAWS)):
        raise InputError(f"draws = {count:,} is over the {most:,} that can be had here. Ask for fewer.")
    shuffle, *streams = np.random.default_rng(seed).spawn(3)
    order = shuffle.permutation(len(posterior))
    base = base.model_copy(update={"draws": None})

    def draw(part: int) -> list[Scenario]:
        fitted = [posterior[index] for index in order[part * count :][:count]] if posterior else [{}] * count
        scenarios = []
        for given, varied in zip(fitted, _sobol_values(vary, count, streams[part]), strict=False):
            try:
                scenarios.append(base.with_values(given | varied))
            except InputError as error:
                raise InputError(
                    f"A draw is not a valid scenario: {error} Narrow the range that it came from."
                ) from None
        return scenarios

    return draw(0), draw(1)
