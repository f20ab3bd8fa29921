"""How many of the infected die, and how long after, solved exactly from the flows."""

import numpy as np

from epiplan.model import FlowSystem
from epiplan.model.system import Transition


def fatality(system: FlowSystem) -> tuple[float, float | None]:
    """The fatality rate of one infection while hospitals cope, and the mean days to death if any die."""
    flows, value = system.structure.flows, system.values[0]
    entering = system.newly_infected
    rates = np.zeros((len(entering),) * 2)  # [target, source]
    for flow in flows:
        if isinstance(flow, Transition) and flow.source not in system.susceptible:
            rates[flow.targets[0], flow.source] += value[flow.rate]
            rates[flow.source, flow.source] -= value[flow.rate]

    dying = rates[system.dead].sum(axis=0)
    at_risk = dying > 0  # all who can still die; as they can leave, their rates have an inverse
    while not np.array_equal(wider := at_risk | (at_risk @ (rates > 0)), at_risk):
        at_risk = wider
    if not entering[at_risk].any():
        return 0.0, None
    leaving = -rates[np.ix_(at_risk, at_risk)]
    days_in = np.linalg.solve(leaving, entering[at_risk])
    rate = float(dying[at_risk] @ days_in)
    return rate, float(dying[at_risk] @ np.linalg.solve(leaving, days_in)) / rate
