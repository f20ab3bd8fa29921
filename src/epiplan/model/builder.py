"""The workbench on which the blocks lay out a flow system."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from epiplan.model.system import Column, Flow, Overflow, Row, Transition
from epiplan.scenario import Scenario

Value = float | np.ndarray  # the same on every day, or one for each day
Exits = dict[int, Value]  # the share who go to each row


class Builder:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.start = [0.0] * len(Row)
        self.columns: list[Value] = [0.0] * len(Column)
        self.compartments: dict[str, int] = {}
        self.flows: list[Flow] = []
        self.overflows: list[Overflow] = []

    def row(self) -> int:
        self.start.append(0.0)
        return len(self.start) - 1

    def column(self, value: Value) -> int:
        self.columns.append(value)
        return len(self.columns) - 1

    def compartment(self, name: str) -> int:
        if name not in self.compartments:
            self.compartments[name] = self.row()
        return self.compartments[name]

    def stage(self, source: int, days: float, exits: Exits) -> None:
        """`source` empties at the rate 1/`days`."""
        self.flows += [Transition(source, (target,), self.column(share / days)) for target, share in exits.items()]

    def fatal_stage(self, source: int, days: float, exits: Exits, overflow_share: Value | None) -> None:
        """A stage that leads to death or recovery, in that order, and is deadlier over capacity."""
        self.stage(source, days, exits)
        if overflow_share is not None:
            dying = len(self.flows) - 2
            self.overflows.append(Overflow(dying, dying + 1, self.column(overflow_share / days)))


@dataclass
class Population:
    """One group while it is built: what the blocks tell each other about it."""

    builder: Builder
    name: str | None = None
    share: float = 1.0
    own_values: dict[str, Any] = field(default_factory=dict)
    susceptible: list[int] = field(default_factory=list)
    infected: list[int] = field(default_factory=list)
    infectious: list[int] = field(default_factory=list)
    held: list[tuple[int, int]] = field(default_factory=list)
    hospital: list[int] = field(default_factory=list)
    load: list[int] = field(default_factory=list)
    absent: dict[int, float] = field(default_factory=dict)
    # Rows that count people a second time, on the parallel track.
    second_ledger: list[int] = field(default_factory=list)
    members: list[int] = field(default_factory=list)
    dead: int = -1

    @property
    def ledger(self) -> tuple[int, ...]:
        return tuple(row for row in self.members if row not in self.second_ledger)

    def compartment(self, name: str) -> int:
        row = self.builder.compartment(name if self.name is None else f"{name}[{self.name}]")
        if row not in self.members:
            self.members.append(row)
        return row
