"""The policies of a family that no other beats on both deaths and output."""

from collections.abc import Sequence

import numpy as np

from epiplan.engine.branches import DEAD, LIFE_LOSS, OUTPUT_LOSS
from epiplan.errors import InfeasibleError
from epiplan.model import FlowSystem, flow_system
from epiplan.planning.families import Options, TriggerGrid
from epiplan.planning.search.choose import best_for, check_capacity
from epiplan.planning.search.exhaustive import chunks, stems_per_chunk
from epiplan.planning.search.stems import Stems
from epiplan.planning.search.triggers import triggers_on
from epiplan.planning.search.worlds import Worlds
from epiplan.policy import NO_INTERVENTION, Policy
from epiplan.progress import in_parallel, track

_SAMPLED_VALUES = (1 / 16, 1 / 4, 1 / 2, 1, 2, 4)  # times the scenario's value of life
_SAVES_NOBODY = 1e-6  # of the deaths: a smaller gain is within the solver's error


def undominated(cost: np.ndarray, harm: np.ndarray) -> list[int]:
    """Indices, by rising cost, of the points with less harm than every cheaper one."""
    order = np.lexsort((harm, cost))
    least_before = np.minimum.accumulate(np.append(np.inf, harm[order]))[:-1]
    return order[harm[order] < least_before].tolist()


def lower_hull(cost: np.ndarray, harm: np.ndarray) -> list[int]:
    """Indices, by rising cost, of the points that minimise cost + price × harm at some price."""
    hull: list[int] = []
    for index in undominated(cost, harm):
        if hull and harm[index] > harm[hull[-1]] * (1 - _SAVES_NOBODY):
            continue
        while len(hull) > 1:
            first, middle = hull[-2:]
            if (harm[first] - harm[middle]) * (cost[index] - cost[first]) > (harm[first] - harm[index]) * (
                cost[middle] - cost[first]
            ):
                break
            hull.pop()
        hull.append(index)
    return hull


def efficient_policies(system: FlowSystem, options: Options) -> tuple[list[Policy], np.ndarray]:
    """Policies that include the efficient ones, and their accurate scores, [policy, 4]."""
    worlds, (work_days,), limits = Worlds([system]), options.work_days, options.limits
    check_capacity(worlds, limits)
    policies: Sequence[Policy]
    if isinstance(options.family, TriggerGrid):
        policies = triggers_on(options.family, work_days, limits, system.scenario.reproduction.learning_days)
    elif options.name == "lockdown":
        policies = _scan(worlds, Stems(system.scenario, limits, work_days))
    else:
        policies = _sample(system, options)
    if not policies:
        return [], np.empty((0, 4))
    scores = worlds.scores(policies, limits)[0]
    if options.name == "trigger":
        policies, scores = (
            [NO_INTERVENTION, *policies],
            np.vstack((worlds.scores([NO_INTERVENTION], limits)[0], scores)),
        )
    allowed = np.flatnonzero(scores[:, OUTPUT_LOSS] < np.inf)
    return [policies[index] for index in allowed], scores[allowed]


def _efficient(lines: np.ndarray) -> np.ndarray:
    """Deaths are discounted in the loss, so a line is kept if it is efficient either way."""
    return lines[
        np.union1d(*(undominated(lines[:, OUTPUT_LOSS], lines[:, harm]) for harm in (LIFE_LOSS, DEAD))).astype(int)
    ]


def _scan(worlds: Worlds, stems: Stems) -> list[Policy]:
    locks, cycle_froms = stems.distinct()
    kept = np.empty((0, 7))

    def score(part: slice) -> np.ndarray:
        locked = stems.locked(locks[part], cycle_froms[part])
        wanted = stems.distinct_releases(locked, cycle_froms[part])
        scores = worlds[0].releases(stems.calendars(locked), wanted, None, stems.limits._ceiling)
        stem, release = np.nonzero(scores[..., OUTPUT_LOSS] < np.inf)
        return _efficient(np.column_stack((scores[stem, release], locks[part][stem], cycle_froms[part][stem], release)))

    for lines in in_parallel(score, chunks(len(locks), stems_per_chunk(worlds)), "Scoring every policy"):
        kept = _efficient(np.vstack((kept, lines)))
    return list(dict.fromkeys([stems.policy(0, 0, 0), *(stems.policy(*dates) for dates in kept[:, 4:].astype(int))]))


def _sample(system: FlowSystem, options: Options) -> list[Policy]:
    scenario, policies = system.scenario, []
    values = {f"groups.{name}": group.value_of_life for name, group in scenario.groups.items()}
    values["economy"] = scenario.economy.value_of_life
    for factor in track(_SAMPLED_VALUES, "Tracing the frontier", len(_SAMPLED_VALUES)):
        scaled = {
            f"{key}.value_of_life": min(value * factor, 1e6) for key, value in values.items() if value is not None
        }
        try:
            policies.append(best_for(flow_system(scenario.with_values(scaled)), options).policy)
        except InfeasibleError:
            break
    return list(dict.fromkeys(policies))
