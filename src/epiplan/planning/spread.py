"""How one policy does over a set of scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from epiplan.model import FlowSystem
from epiplan.planning.bands import BANDED, Bands, quantile_table
from epiplan.planning.families import Limits
from epiplan.planning.outcome import daily_totals, keeps_to, live
from epiplan.planning.search.criteria import Criterion
from epiplan.policy import Policy
from epiplan.progress import track


@dataclass(frozen=True)
class Spread:
    """`value` is the chosen criterion. `within_limits` and `icu_breach_probability` are weighted shares of the set."""

    value: float
    expected_loss: float
    worst_loss: float
    worst_regret: float | None
    cvar: float
    expected_deaths_per_million: float
    icu_breach_probability: float
    within_limits: float
    quantiles: dict[str, dict[str, float]]  # by figure, then by level
    _figures: dict[str, np.ndarray] = field(repr=False, compare=False)
    _bands: Bands = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {key: each for key, each in vars(self).items() if not key.startswith("_")}


def spread_of(
    systems: Sequence[FlowSystem], policy: Policy, judge: Criterion, limits: Limits, regrets: bool = True
) -> Spread:
    days = min(len(system.values) for system in systems) + 1
    paths, lines = np.empty((len(systems), len(BANDED), days), np.float32), []
    for index, system in enumerate(track(systems, "Living the plan", len(systems))):
        outcome = live(system, policy)
        totals = daily_totals(system, outcome._paths)
        paths[index] = [totals[key][:days] for key in BANDED]
        lines.append(
            (
                outcome.loss,
                outcome.output_loss,
                outcome.deaths_per_million,
                outcome.peak_icu_ratio or 0,
                keeps_to(limits, outcome),
            )
        )
    loss, output_loss, deaths, peak, within = np.array(lines).T
    figures = {"loss": loss, "output_loss": output_loss, "deaths_per_million": deaths, "peak_icu_ratio": peak}
    weights = judge.weights
    return Spread(
        value=float(judge(loss)),
        expected_loss=float(weights @ loss),
        worst_loss=float(loss.max()),
        worst_regret=max(float((loss - judge.best).max()), 0.0) if regrets else None,
        cvar=float(replace(judge, name="cvar")(loss)),
        expected_deaths_per_million=float(weights @ deaths),
        icu_breach_probability=round(float(weights @ (peak > 1)), 12),
        within_limits=round(float(weights @ within), 12),
        quantiles={key: quantile_table(each, weights) for key, each in figures.items()},
        _figures={"weight": weights, **figures, **({"regret": loss - judge.best} if regrets else {})},
        _bands=Bands.of(systems[0].scenario, paths, weights),
    )
