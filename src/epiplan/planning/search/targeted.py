"""Lockdown dates by group."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import NamedTuple

from epiplan.planning.families import Limits
from epiplan.planning.search.criteria import Criterion
from epiplan.planning.search.exhaustive import Found, best_of, better, search
from epiplan.planning.search.stems import Stems
from epiplan.planning.search.worlds import Worlds
from epiplan.policy import NO_INTERVENTION, Lockdown, Policy, Targeted
from epiplan.progress import in_parallel

# The most combinations of the other groups' dates for which one group's are all searched.
MOST_COMBINATIONS = 2000
_MOST_STARTS_TIMES_GROUPS = 48


class TargetedSearch(NamedTuple):
    minima: list[Found]  # best first
    exhaustive: bool
    policies_covered: int


def search_targeted(worlds: Worlds, criterion: Criterion, limits: Limits, uniform: Sequence[Policy]) -> TargetedSearch:
    """Every policy where they are few. Else, from several starts, each group's best dates in turn until none moves."""
    scenario = worlds.longest.scenario
    names, line = list(scenario.groups), Stems(scenario, limits).policy_count

    def respond(policy: Policy, group: str, known: Sequence[Policy] = ()) -> Found:
        assert isinstance(policy, Targeted)
        others = {name: each for name, each in policy.groups.items() if name != group}
        return search(worlds, criterion, Stems(scenario, limits, group=group, others=others), [policy, *known])

    def descend(start: Targeted) -> tuple[Found, int]:
        found, settled, turn = best_of(worlds, criterion, limits, [start]), 0, 0
        while settled < len(names):
            improved = better(found, respond(found.policy, names[turn % len(names)]))
            found, settled, turn = improved, settled + 1 if improved is found else 1, turn + 1
        return found, turn

    def locking(groups: Sequence[str], lockdown: Policy) -> Targeted:
        assert isinstance(lockdown, Lockdown)
        return Targeted({name: lockdown if name in groups else NO_INTERVENTION for name in names})

    starts = [locking(names, lockdown) for lockdown in uniform]
    starts += [locking([], NO_INTERVENTION)] + [
        locking(most, uniform[0]) for most in combinations(names, len(names) - 1)
    ]
    starts = list(dict.fromkeys(starts))[: max(_MOST_STARTS_TIMES_GROUPS // len(names), 1)]
    descents = list(in_parallel(descend, starts, "Searching by group"))
    minima = [found for found, _ in descents]

    dates = range(limits.earliest_start, scenario.last_policy_day + 1)
    exhaustive = (len(dates) * (len(dates) - 1) // 2 + 1) ** (len(names) - 1) <= MOST_COMBINATIONS
    if exhaustive:
        pairs = combinations(dates, 2) if len(names) > 1 else []
        lockdowns = [NO_INTERVENTION, *(Lockdown(*pair) for pair in pairs if pair[1] - pair[0] <= limits._most_days)]
        rests = [
            Targeted(dict(zip(names, (NO_INTERVENTION, *rest), strict=True)))
            for rest in product(lockdowns, repeat=len(names) - 1)
        ]
        incumbent = min(minima, key=lambda found: found.value).policy
        responses = in_parallel(lambda rest: respond(rest, names[0], [incumbent]), rests, "Searching by group")
        minima.append(min(responses, key=lambda found: found.value))
    minima = sorted(dict.fromkeys(minima), key=lambda found: round(found.value, 12))
    covered = line ** len(names) if exhaustive else line * sum(turns for _, turns in descents)
    return TargetedSearch(minima, exhaustive, covered)
