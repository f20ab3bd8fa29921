"""Where an outcome should not be taken at face value."""

import numpy as np

from epiplan.engine.paths import open_reproduction
from epiplan.model import FlowSystem, Row
from epiplan.scenario import Scenario
from epiplan.scenario.matrix import looks_swapped

# An epidemic counts as running while this share of all who ever caught it are still infected or in hospital.
_STILL_RUNNING = 1e-3


def outcome_warnings(system: FlowSystem, states: np.ndarray) -> tuple[str, ...]:
    found = (_fades_unaided(system), _fewer_than_one(system, states), _cut_off(system, states))
    return (*scenario_warnings(system.scenario), *filter(None, found))


def scenario_warnings(scenario: Scenario) -> tuple[str, ...]:
    """Those that hold whatever the policy."""
    return (*scenario.warnings, *filter(None, [_swapped_matrix(scenario)]))


def _would_grow_if_open(system: FlowSystem, states: np.ndarray, day: int) -> bool:
    return bool(states[day, Row.CONTACT] and open_reproduction(system, states[[day]], day)[1][0] > 1)


def _fades_unaided(system: FlowSystem) -> str | None:
    """A fit takes the latest R for that with everything open, whatever restrictions were in force."""
    given = system.scenario.reproduction
    if not system.scenario.state or given.learning_days or given.open >= given.initial:
        return None
    effective = open_reproduction(system, system.start[None], 0)[1][0]
    if effective >= 1:
        return None
    return (
        f"On day 0 the epidemic shrinks even with no lockdown: effective R is {effective:.2f}, as R with everything "
        f"open is taken to be {given.open:.2f}. If that was measured under restrictions, raise reproduction.open."
    )


def _fewer_than_one(system: FlowSystem, states: np.ndarray) -> str | None:
    people = states[:, system.structure.infected].sum(axis=1) * system.scenario.population
    scarce = np.flatnonzero((people > 0) & (people < 1) & (states[:, Row.CONTACT] > 0))
    if not (len(scarce) and any(_would_grow_if_open(system, states, day) for day in {scarce[0], scarce[-1]})):
        return None
    if states[-1, Row.PRESENT] == 0:
        return (
            f"This relies on elimination: fewer than one person is infected on day {scarce[0]}, and the disease is "
            "taken to end. One imported case would start it again. See how likely extinction is with "
            "`simulate --runs 1000`."
        )
    return (
        f"Fewer than one person is infected from day {scarce[0]} (as few as {people[scarce].min():.1g}), where a "
        "continuous model stops meaning anything: the disease would die out, or come back from outside at another "
        "time. Check the policy with whole people: `simulate --runs 1000`."
    )


def _cut_off(system: FlowSystem, states: np.ndarray) -> str | None:
    infected = states[:, system.structure.infected].sum(axis=1)
    ill = infected[-1] + states[-1, list(system.hospital)].sum()
    ever = infected[0] + states[-1, Row.INFECTIONS]
    growing = infected[-1] > infected[-2] or (
        states[-1, Row.PRESENT] and _would_grow_if_open(system, states, len(states) - 1)
    )
    people = ill * system.scenario.population
    if not (growing and ill > 0) and (people < 1 or ill < _STILL_RUNNING * ever):
        return None
    chance = system.arrival[np.flatnonzero(system.arrival)[-1]]
    if chance < _STILL_RUNNING:
        return None
    case = "The" if chance == 1 else f"If the vaccine comes as late as it can (a chance of {chance:.1%}), the"
    return (
        f"{case} horizon, day {len(states) - 1}, cuts off an epidemic that is still running: {people:,.0f} people are "
        f"infected or in hospital{', and it can still grow' if growing else ''}. Later losses are not counted. "
        "Lengthen horizon_days."
    )


def _swapped_matrix(scenario: Scenario) -> str | None:
    matrix = scenario.mixing.matrix
    if not (matrix and looks_swapped(matrix, [group.population_share for group in scenario.groups.values()])):
        return None
    return (
        "Reciprocity suggests that the contact matrix has its rows and columns swapped. A row must hold the contacts "
        'of one person of that group. Transpose it, or for a file set mixing.rows = "contacts".'
    )
