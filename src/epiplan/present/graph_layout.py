"""Placing the compartments of a flow diagram on a grid, so that people move from left to right."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

Edge = tuple[str, str]


class Place(NamedTuple):
    """A box from column `first` to `last`. Lanes count downwards."""

    first: int
    last: int
    lane: int


def _forward(names: Sequence[str], edges: Sequence[Edge]) -> dict[str, list[str]]:
    """Each compartment's next ones, less the ways back, such as waning. A compartment comes after all its next."""
    children: dict[str, list[str]] = {}

    def visit(name: str, trail: set[str]) -> None:
        if name not in children:
            onward = [target for source, target in edges if source == name and target not in {name, *trail}]
            for target in onward:
                visit(target, {name, *trail})
            children[name] = onward

    for name in names:
        visit(name, set())
    return children


def place(names: Sequence[str], edges: Sequence[Edge], above: Mapping[str, str], dead: str) -> dict[str, Place]:
    """Lay chains of compartments in lanes. Each of `above` goes over the compartment that it names."""
    free = [name for name in names if name not in above]
    children = _forward(free, [edge for edge in edges if not above.keys() & set(edge)])
    parents = {name: [source for source in free if name in children[source]] for name in free}
    depth: dict[str, float] = {}
    for name, onward in children.items():
        depth[name] = max((depth[child] + 1 for child in onward), default=0.5 * (name == dead))
    column: dict[str, int] = {}
    for name in reversed(children):
        column[name] = max((column[parent] + 1 for parent in parents[name]), default=0)
    # An end that several stages lead to, as recovery does, is kept for a bar under them.
    bars = {name for name in free if not children[name] and len(parents[name]) > 1 and name != dead}
    places: dict[str, Place] = {}

    def is_clear(first: int, last: int, lane: int) -> bool:
        return not any(box.lane == lane and box.first <= last and first <= box.last for box in places.values())

    for start in sorted(free, key=lambda name: (name in bars, column[name], not children[name])):
        if start in places:
            continue
        chain = [start]
        while onward := [child for child in children[chain[-1]] if child not in places and child not in bars]:
            # From the susceptible the first way out is infection, which belongs in the top lane.
            chain.append(onward[0] if chain == free[:1] else max(onward, key=depth.__getitem__))
        sources = [places[parent] for parent in parents[start] if parent in places]
        lanes = {box.lane for box in sources}
        if not children[start] and len(lanes) == 1:
            under = Place(min(box.first for box in sources), max(box.last for box in sources), min(lanes) + 1)
            if is_clear(*under):
                places[start] = under
                continue
        lane = min(lanes, default=0)
        while not is_clear(column[start], column[chain[-1]], lane):
            lane += 1
        places |= {name: Place(column[name], column[name], lane) for name in chain}
    return places | {name: places[twin]._replace(lane=-1) for name, twin in above.items()}
