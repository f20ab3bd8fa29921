"""Lockdown dates by group.

Good plans lie in narrow valleys, along which the dates of several groups must move together. Differential evolution
follows those. Each group's dates are then searched in full, in turn, until none moves.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from epiplan.engine.scorer import loss_of
from epiplan.policy import NO_INTERVENTION, Lockdown, Policy, Targeted
from epiplan.progress import in_parallel, pulse
from epiplan.search.criteria import Criterion
from epiplan.search.exhaustive import Found, best_of, better, search
from epiplan.search.families import Limits
from epiplan.search.stems import Stems
from epiplan.search.worlds import Worlds

# The most combinations of the other groups' dates for which one group's are all searched.
MOST_COMBINATIONS = 2000
_EVOLUTIONS, _POPULATION, _GENERATIONS = 4, 72, 400
_FORBIDDEN = 1e30  # an infinite loss would spoil the test of convergence


class TargetedSearch(NamedTuple):
    minima: list[Found]  # best first
    exhaustive: bool
    policies_covered: int


def search_targeted(worlds: Worlds, criterion: Criterion, limits: Limits, uniform: Policy) -> TargetedSearch:
    """Every policy where they are few, and else local minima, none worse than the `uniform` lockdown."""
    assert isinstance(uniform, Lockdown)
    scenario, by_group = worlds.longest.scenario, _ByGroup(worlds, criterion, limits)
    line, groups = Stems(scenario, limits).policy_count, len(scenario.groups)
    evolved = in_parallel(lambda seed: by_group.evolve(seed, uniform), range(_EVOLUTIONS), "Searching all groups")
    starts = list(dict.fromkeys([by_group.policy([uniform] * groups), *evolved]))
    descents = list(in_parallel(by_group.descend, starts, "Searching group by group"))
    minima = [found for found, _ in descents]
    if exhaustive := line ** (groups - 1) <= MOST_COMBINATIONS:
        minima.append(by_group.exhaust(min(minima, key=lambda found: found.value).policy))
    minima = sorted(dict.fromkeys(minima), key=lambda found: round(found.value, 12))
    covered = line**groups if exhaustive else line * sum(turns for _, turns in descents)
    return TargetedSearch(minima, exhaustive, covered)


@dataclass
class _ByGroup:
    worlds: Worlds
    criterion: Criterion
    limits: Limits

    def __post_init__(self) -> None:
        self.scenario = self.worlds.longest.scenario
        self.names = list(self.scenario.groups)
        self.first, self.last = self.limits.earliest_start, self.scenario.last_policy_day

    def policy(self, lockdowns: Sequence[Lockdown]) -> Targeted:
        chosen = (each if each.lock < each.release else NO_INTERVENTION for each in lockdowns)
        return Targeted(dict(zip(self.names, chosen, strict=True)))

    def evolve(self, seed: int, uniform: Lockdown) -> Targeted:
        """Two dates for each group, in either order. Odd seeds start with the uniform lockdown among them."""
        from scipy.optimize import differential_evolution

        def spans(dates: np.ndarray) -> np.ndarray:
            lock, release = np.sort(dates.T.reshape(-1, 1, len(self.names), 2)).transpose(3, 0, 1, 2)
            return np.array([lock, np.minimum(release, lock + self.limits._most_days)])

        def values(dates: np.ndarray) -> np.ndarray:
            pulse()
            (lock, release), days = spans(dates), np.arange(self.last)[:, None]
            calendars, ceiling = (lock <= days) & (days < release), (self.limits._ceiling,) * 2
            losses = np.array([loss_of(world.quick.whole(calendars, ceiling)) for world in self.worlds])
            return np.minimum(self.criterion(losses), _FORBIDDEN)

        random = np.random.default_rng(seed)
        # Early dates are drawn more often, as most is decided while the epidemic is young.
        members = self.first + random.random((_POPULATION, 2 * len(self.names))) ** 2 * (self.last - self.first)
        if seed % 2:
            members[0] = np.maximum([uniform.lock, uniform.release] * len(self.names), self.first)
        bounds = [(self.first, self.last)] * members.shape[1]
        best = differential_evolution(
            values, bounds, init=members, maxiter=_GENERATIONS, tol=1e-5, recombination=0.9, polish=False,
            integrality=[True] * len(bounds), vectorized=True, updating="deferred", rng=random,
        ).x  # fmt: skip
        return self.policy([Lockdown(*pair) for pair in spans(best)[:, 0, 0].T])

    def respond(self, policy: Policy, group: str, known: Sequence[Policy] = ()) -> Found:
        """One group's best dates, while the others keep theirs."""
        assert isinstance(policy, Targeted)
        others = {name: each for name, each in policy.groups.items() if name != group}
        stems = Stems(self.scenario, self.limits, group=group, others=others)
        return search(self.worlds, self.criterion, stems, [policy, *known])

    def descend(self, start: Targeted) -> tuple[Found, int]:
        """A plan that no one group can improve, and the turns that it took."""
        found, settled, turn = best_of(self.worlds, self.criterion, self.limits, [start]), 0, 0
        while settled < len(self.names):
            improved = better(found, self.respond(found.policy, self.names[turn % len(self.names)]))
            found, settled, turn = improved, settled + 1 if improved is found else 1, turn + 1
        return found, turn

    def exhaust(self, incumbent: Policy) -> Found:
        """The first group's best response to every choice of the others."""
        pairs = combinations(range(self.first, self.last + 1), 2) if len(self.names) > 1 else []
        allowed = [Lockdown(*pair) for pair in pairs if pair[1] - pair[0] <= self.limits._most_days]
        rests = list(product([NO_INTERVENTION, *allowed], repeat=len(self.names) - 1))
        responses = in_parallel(
            lambda rest: self.respond(self.policy([NO_INTERVENTION, *rest]), self.names[0], [incumbent]),
            rests,
            "Searching every combination",
        )
        return min(responses, key=lambda found: found.value)
