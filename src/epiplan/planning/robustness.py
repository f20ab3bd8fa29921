"""One plan for a set of scenarios."""

import math
import numbers
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from epiplan.engine.scorer import warm_up
from epiplan.errors import InfeasibleError, InputError, suggest
from epiplan.model import FlowSystem, flow_system
from epiplan.planning.draws import MAX_DRAWS, draw_scenarios
from epiplan.planning.families import Family, Limits, Options, WorkDays
from epiplan.planning.outcome import Outcome, live
from epiplan.planning.search.choose import best_for, check_searchable, choose
from epiplan.planning.search.criteria import CRITERIA, Criterion
from epiplan.planning.search.intensity import check_intensity
from epiplan.planning.search.worlds import Worlds
from epiplan.planning.spread import Spread, spread_of
from epiplan.policy.base import whole
from epiplan.progress import in_parallel
from epiplan.scenario import Scenario
from epiplan.scenario.sets import Scenarios, named_scenarios

if TYPE_CHECKING:
    import pandas as pd

_MOST_GUESSES = 24
_OVERFIT = 1.1


@dataclass(frozen=True)
class RobustPlan:
    """The policy that is best by a criterion over a set of scenarios, beside the one for the nominal scenario.

    `best` and `nominal` are their outcomes in the nominal scenario: the first one given. `spread` holds how each does
    over the set, and `fresh` over draws that the search never saw, both under "robust" and "nominal".
    """

    criterion: str
    cvar_level: float
    value: float
    best: Outcome
    nominal: Outcome
    spread: Mapping[str, Spread] = field(repr=False)
    fresh: Mapping[str, Spread] | None = field(repr=False)
    cost_of_protection: float  # the extra loss, if the nominal scenario is true
    value_of_information: float  # the expected loss saved by knowing the true scenario before planning
    scenarios: int
    certified: bool
    guarantee: str
    policies_covered: int
    search_seconds: float
    warnings: tuple[str, ...]
    _names: Sequence[str] = field(repr=False)
    _shown: Sequence[Scenario] = field(repr=False)
    _varied: Mapping[str, str] = field(repr=False)
    _options: Options = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {key: each for key, each in vars(self).items() if not key.startswith("_")} | {
            "best": self.best.to_dict(),
            "nominal": self.nominal.to_dict(),
            "spread": {name: each.to_dict() for name, each in self.spread.items()},
            "fresh": {name: each.to_dict() for name, each in self.fresh.items()} if self.fresh else None,
            "warnings": list(self.warnings),
            "search": self._options.to_dict(),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A line for each plan in each scenario."""
        import pandas as pd

        parts = []
        for sample, spreads in (("search", self.spread), ("fresh", self.fresh or {})):
            for name, spread in spreads.items():
                names = self._names[: len(spread._figures["loss"])]
                parts.append(pd.DataFrame({"sample": sample, "scenario": names, "plan": name, **spread._figures}))
        return pd.concat(parts, ignore_index=True)


def robust(
    scenarios: Scenarios,
    *,
    weights: Sequence[float] | None = None,
    vary: Mapping[str, Any] | None = None,
    draws: int | None = None,
    seed: int = 0,
    criterion: str = "expected",
    cvar_level: float = 0.9,
    family: Family = "lockdown",
    work_days: WorkDays = 0,
    limits: Limits | None = None,
) -> RobustPlan:
    """The best policy for several scenarios with `weights`, or for draws around one.

    Draws come from the posterior that `fit` saved with the scenario, and from `vary`, which gives for each key a
    tuple (low, high), a list of equally likely values, a SciPy distribution or text such as "normal(2.5, 0.2)".
    `criterion` is "expected", "worst", "regret" or "cvar". The limits must hold in every scenario.
    """
    named, options = named_scenarios(scenarios), Options.of(family, work_days, limits)
    _check_criterion(criterion, cvar_level)
    members, fresh_members, names = _members(named, weights, vary or {}, draws, whole("seed", seed))
    shares = _shares(weights, len(members))
    base = next(iter(named.values()))
    for scenario in (base, *members, *fresh_members):
        check_searchable(scenario, options)
    nominal_system, systems = flow_system(base), [flow_system(scenario) for scenario in members]
    if options.name == "intensity":
        check_intensity(systems)

    warm_up(nominal_system)
    started = time.perf_counter()
    worlds = Worlds(systems)
    own = list(in_parallel(lambda world: choose(worlds.only(world), options), worlds, "Planning for each scenario"))
    judge = Criterion(criterion, shares, np.array([each.value for each in own]), cvar_level)
    guesses = list(dict.fromkeys(each.policy for each in own))
    choice = choose(worlds, options, judge, guesses[:: math.ceil(len(guesses) / _MOST_GUESSES)])
    search_seconds = time.perf_counter() - started
    policies = {"robust": choice.policy, "nominal": best_for(nominal_system, options).policy}

    spread = {name: spread_of(systems, policy, judge, options.limits) for name, policy in policies.items()}
    fresh = _on_fresh_draws(fresh_members, policies, judge, options) if fresh_members else None
    best, nominal = (live(nominal_system, policy) for policy in policies.values())
    return RobustPlan(
        criterion=criterion,
        cvar_level=float(cvar_level),
        value=spread["robust"].value,
        best=best,
        nominal=nominal,
        spread=spread,
        fresh=fresh,
        cost_of_protection=best.loss - nominal.loss,
        value_of_information=max(spread["robust"].expected_loss - float(shares @ judge.best), 0.0),
        scenarios=len(members),
        certified=choice.certified,
        guarantee=choice.guarantee,
        policies_covered=choice.policies_covered,
        search_seconds=search_seconds,
        warnings=(*_warnings(spread, fresh), *best.warnings, *choice.warnings),
        _names=names,
        _shown=list(named.values()),
        _varied=_ranges(vary or {}, base, members),
        _options=options,
    )


def _check_criterion(criterion: str, cvar_level: float) -> None:
    if criterion not in CRITERIA:
        raise InputError(f"'{criterion}' is not a criterion. {suggest(str(criterion), CRITERIA)}")
    if not (isinstance(cvar_level, numbers.Real) and 0 <= cvar_level < 1):
        raise InputError(f"cvar_level = {cvar_level}: it must be from 0 to under 1. 0.9 averages the worst tenth.")


def _members(
    named: dict[str, Scenario], weights: Any, vary: Mapping[str, Any], draws: int | None, seed: int
) -> tuple[list[Scenario], list[Scenario], list[str]]:
    listed = list(named.values())
    if not 1 <= len(listed) <= MAX_DRAWS:
        raise InputError(f"There are {len(listed):,} scenarios. Give from 1 to {MAX_DRAWS:,}.")
    if len(listed) > 1 or not (vary or listed[0].draws):
        if vary or draws is not None:
            raise InputError("Draws need exactly one scenario, with values to vary or a posterior from `fit`.")
        return listed, [], list(named)
    if weights is not None:
        raise InputError("Draws are equally likely, so they take no weights. Leave the weights out.")
    members, fresh = draw_scenarios(listed[0], vary, None if draws is None else whole("draws", draws, 1), seed)
    return members, fresh, [f"draw {index + 1}" for index in range(len(members))]


def _shares(weights: Sequence[float] | None, count: int) -> np.ndarray:
    given = [1.0] * count if weights is None else list(weights)
    if len(given) != count or not all(isinstance(each, numbers.Real) and 0 < each < 1e100 for each in given):
        raise InputError(f"weights = {given!r:.80}: give a number above 0 for each of the {count} scenarios.")
    return np.array(given, dtype=float) / math.fsum(given)


def _on_fresh_draws(
    members: list[Scenario], policies: dict[str, Any], judge: Criterion, options: Options
) -> dict[str, Spread]:
    def own_best(system: FlowSystem) -> float:
        try:
            return best_for(system, options).value
        except InfeasibleError:  # no plan keeps the limits in this draw, so its regret is against the free best
            return best_for(system, Options.of(options.family, options.work_days, None)).value

    systems = [flow_system(scenario) for scenario in members]
    # Only regret needs each draw's own best plan.
    best = list(in_parallel(own_best, systems, "Planning for fresh draws")) if judge.name == "regret" else None
    fresh = Criterion(judge.name, _shares(None, len(systems)), np.array(best or [0.0] * len(systems)), judge.cvar_level)
    return {
        name: spread_of(systems, policy, fresh, options.limits, regrets=bool(best)) for name, policy in policies.items()
    }


def _ranges(vary: Mapping[str, Any], base: Scenario, members: list[Scenario]) -> dict[str, str]:
    """What was drawn, in words."""
    ranges = {
        key: f"{spread.dist.name}{spread.args}" if hasattr(spread, "dist") else str(spread)
        for key, spread in vary.items()
    }
    if base.draws and members[0].draws is None:
        ranges |= {
            key: "the fit's posterior" for key in base.draws.keys if key not in vary and not key.startswith("state.")
        }
    return ranges


def _warnings(spread: Mapping[str, Spread], fresh: Mapping[str, Spread] | None) -> tuple[str, ...]:
    warnings = []
    if fresh and fresh["robust"].value > _OVERFIT * spread["robust"].value:
        warnings.append(
            f"On fresh draws the criterion is {fresh['robust'].value:.3g}, against {spread['robust'].value:.3g} on "
            "those searched. Use more draws, or a criterion that leans less on the extremes."
        )
    if fresh and (share := 1 - fresh["robust"].within_limits) > 1e-9:
        warnings.append(f"The plan breaks the limits in {share:.1%} of fresh draws. Use more draws or tighter limits.")
    return tuple(warnings)
