"""Ways of turning a policy's losses in several scenarios into one number to minimise.

Each is non-decreasing in every loss, so lower bounds on the losses give a lower bound on it.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

CriterionName = Literal["expected", "worst", "regret", "cvar"]

_AT_ONCE = 100_000
CRITERIA = {
    "expected": "expected loss",
    "worst": "worst-case loss",
    "regret": "worst regret",
    "cvar": "mean loss in the worst cases (CVaR)",
}


@dataclass(frozen=True, eq=False)
class Criterion:
    name: str
    weights: np.ndarray  # [scenario], above 0 and adding up to 1
    best: np.ndarray  # [scenario]: the loss of its own best policy, or 0 where that is not known
    cvar_level: float = 0.9

    def __call__(self, losses: np.ndarray) -> np.ndarray:
        """From losses, [scenario, ...]. One infinite loss makes it infinite."""
        across = (slice(None),) + (None,) * (losses.ndim - 1)
        if self.name == "worst" or (len(losses) == 1 and self.name != "regret"):
            return losses.max(axis=0)
        if self.name == "regret":
            return (losses - self.best[across]).max(axis=0)
        if self.name == "expected":
            return np.einsum("w,w...->...", self.weights, losses)
        if losses.ndim == 2 and losses.size > _AT_ONCE >= len(losses):  # sorting takes several copies
            parts = np.array_split(losses, -(-losses.size // _AT_ONCE) + 1, axis=1)
            return np.concatenate([self(part) for part in parts if part.size])
        order = np.argsort(-losses, axis=0, kind="stable")
        tail = 1 - self.cvar_level
        shares = np.diff(np.minimum(self.weights[order].cumsum(axis=0), tail), axis=0, prepend=0) / tail
        return (shares * np.where(shares > 0, np.take_along_axis(losses, order, axis=0), 0)).sum(axis=0)

    def size(self, value: float) -> float:
        """How large the losses behind a value can be, to scale their numerical error by."""
        return value + (self.best.max() if self.name == "regret" else 0)

    def cutoffs(self, value: float, least: np.ndarray) -> np.ndarray:
        """For each scenario, a loss beyond which the criterion exceeds `value`, if no loss is under `least`."""
        if self.name == "worst":
            return np.full(len(least), value)
        if self.name == "regret":
            return value + self.best
        return least + (value - self.weights @ least) / self.weights  # CVaR is never under the mean


PLAIN_LOSS = Criterion("expected", np.ones(1), np.zeros(1))
