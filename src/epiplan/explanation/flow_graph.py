"""A flow system as a graph: edges between named compartments."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from epiplan.model import FlowSystem
from epiplan.model.system import Contagion, Importation, Transition, Waning

Kind = Literal["infection", "import", "stage", "vaccination", "waning", "held"]


@dataclass(frozen=True)
class Edge:
    """A way from one compartment to another. People stay `days` in a stage, and `share` of them leave this way."""

    source: str
    target: str
    kind: Kind
    days: float | None = None
    share: float | None = None


def flow_graph(system: FlowSystem) -> tuple[Edge, ...]:
    """Infections first, as they lead into the rest. Shares are those while hospitals cope."""
    name, value = {row: name for name, row in system.compartments.items()}, system.values[0].tolist()
    flows = sorted(system.structure.flows, key=lambda flow: not isinstance(flow, Contagion))
    rollout = system.susceptible if system.scenario.vaccine.rollout_per_day else ()
    leaving: Counter[int] = Counter()
    for flow in flows:
        if isinstance(flow, Transition):
            leaving[flow.source] += value[flow.rate]

    edges = []
    for flow in flows:
        for target in flow.targets:
            ends = name[flow.source], name[target]
            if isinstance(flow, Contagion):
                edges.append(Edge(*ends, "infection"))
            elif isinstance(flow, Importation):
                edges.append(Edge(*ends, "import"))
            elif isinstance(flow, Waning):
                edges.append(Edge(*ends, "waning", 1 / value[flow.rate]))
            elif flow.source in rollout:
                edges.append(Edge(*ends, "vaccination"))
            elif isinstance(flow, Transition):
                total = leaving[flow.source]
                edges.append(Edge(*ends, "stage", round(1 / total, 12), round(value[flow.rate] / total, 12)))
    held = [pair for group in system.structure.groups for pair in group.held]
    return (*edges, *(Edge(name[active], name[apart], "held") for active, apart in held))
