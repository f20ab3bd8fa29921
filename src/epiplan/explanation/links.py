"""A flow system as a list of links between named compartments."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from epiplan.model import FlowSystem
from epiplan.model.system import Contagion, Importation, Transition, Waning

Kind = Literal["infection", "import", "stage", "vaccination", "waning", "held"]


@dataclass(frozen=True)
class Link:
    """A way from one compartment to another. People stay `days` in a stage, and `share` of them leave this way."""

    source: str
    target: str
    kind: Kind
    days: float | None = None
    share: float | None = None


def links_of(system: FlowSystem) -> tuple[Link, ...]:
    """Infections first, as they lead into the rest. Shares are those while hospitals cope."""
    name, value = {row: name for name, row in system.compartments.items()}, system.values[0].tolist()
    flows = sorted(system.structure.flows, key=lambda flow: not isinstance(flow, Contagion))
    rollout = system.susceptible if system.scenario.vaccine.rollout_per_day else ()
    leaving: Counter[int] = Counter()
    for flow in flows:
        if isinstance(flow, Transition):
            leaving[flow.source] += value[flow.rate]

    links = []
    for flow in flows:
        for target in flow.targets:
            ends = name[flow.source], name[target]
            if isinstance(flow, Contagion):
                links.append(Link(*ends, "infection"))
            elif isinstance(flow, Importation):
                links.append(Link(*ends, "import"))
            elif isinstance(flow, Waning):
                links.append(Link(*ends, "waning", 1 / value[flow.rate]))
            elif flow.source in rollout:
                links.append(Link(*ends, "vaccination"))
            elif isinstance(flow, Transition):
                total = leaving[flow.source]
                links.append(Link(*ends, "stage", round(1 / total, 12), round(value[flow.rate] / total, 12)))
    held = [pair for group in system.structure.groups for pair in group.held]
    return (*links, *(Link(name[active], name[apart], "held") for active, apart in held))
