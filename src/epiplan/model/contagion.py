"""Who infects whom: the infection flows, scaled so that the next-generation matrix gives the scenario's R."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epiplan.errors import InputError
from epiplan.model.builder import Builder, Population, Value
from epiplan.model.system import Contagion, Importation, Pool, Transition, Waning


class Route(NamedTuple):
    """An infection flow before scaling."""

    source: int
    targets: tuple[int, ...]
    group: int
    contacts: dict[int, float]  # by pool
    at_risk: float  # the size of the source when nobody has been infected


@dataclass(frozen=True)
class Spread:
    offspring: np.ndarray
    fastest_growth: float
    fastest_rate: float
    infected: tuple[int, ...]


def spectral_radius(matrix: np.ndarray) -> np.ndarray:
    return np.abs(np.linalg.eigvals(matrix)).max(axis=-1)


def _linear_rates(builder: Builder) -> np.ndarray:
    """The generator of the transitions, [target, source], on day 0.

    A dated change moves people between a stage's exits and keeps its length, so any one day gives the same R.
    """
    rates = np.zeros((len(builder.start),) * 2)
    for flow in builder.flows:
        if isinstance(flow, Transition):
            rate = np.ravel(builder.columns[flow.rate])[0]
            rates[flow.source, flow.source] -= rate
            rates[flow.targets[0], flow.source] += rate
    return rates


def _fastest_outflow(builder: Builder) -> float:
    """The highest rate at which any compartment empties on any day, infection aside."""
    leaving: dict[int, Value] = defaultdict(float)
    for flow in builder.flows:
        if isinstance(flow, Transition | Importation | Waning):
            leaving[flow.source] = leaving[flow.source] + builder.columns[flow.rate]
    return max(rate if isinstance(rate, float) else rate.max() for rate in leaving.values())


def _infected(rates: np.ndarray, infectious: np.ndarray, routes: list[Route]) -> np.ndarray:
    """The rows that are infectious or lead there without a new infection."""
    leads = rates > 0
    leads[:, [route.source for route in routes]] = False
    reached = infectious
    while not np.array_equal(wider := reached | (reached @ leads), reached):
        reached = wider
    return np.flatnonzero(reached)


def add_contagion(populations: list[Population], routes: list[Route], pools: list[Pool], highest_r: float) -> Spread:
    builder = populations[0].builder
    rates = _linear_rates(builder)
    infectiousness = np.zeros((len(routes), len(rates)))
    entry = np.zeros((len(rates), len(routes)))
    for index, route in enumerate(routes):
        entry[route.targets[0], index] = 1
        for pool, contact in route.contacts.items():
            for row, weight in pools[pool].members:
                infectiousness[index, row] += contact * builder.columns[weight]
    members = np.zeros(len(rates), dtype=bool)
    members[[row for pool in pools for row, _ in pool.members]] = True
    infected = _infected(rates, members, routes)
    progress, infectiousness, entry = (rates[np.ix_(infected, infected)], infectiousness[:, infected], entry[infected])
    if np.linalg.cond(progress) > 1e12:
        raise InputError("Some people in the model stay infectious for ever, so it has no R. Add a stage out.")

    offspring = infectiousness @ np.linalg.solve(-progress, entry)
    at_risk = np.array([[route.at_risk] for route in routes])
    unscaled_r = float(spectral_radius(at_risk * offspring))
    if unscaled_r < 1e-12:
        raise InputError(
            "No chain of infection can go on in this model, so it has no R. Check the contacts, and that "
            "the first compartment is the susceptible one."
        )
    for route in routes:
        contacts = tuple((pool, builder.column(contact / unscaled_r)) for pool, contact in route.contacts.items())
        builder.flows.append(Contagion(route.source, route.targets, route.group, contacts))

    force = infectiousness * highest_r / unscaled_r
    growth = np.linalg.eigvals(progress + entry @ (at_risk * force)).real.max()
    # A source empties fastest when each group is all in its most infectious compartment.
    fastest_infection = sum(
        people.share * force[:, np.isin(infected, people.members)].max(axis=1) for people in populations
    )
    fastest_rate = max(_fastest_outflow(builder), np.max(fastest_infection))
    return Spread(offspring / unscaled_r, float(growth), float(fastest_rate), tuple(infected.tolist()))
