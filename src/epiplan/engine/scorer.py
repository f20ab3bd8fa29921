"""Scoring many calendars in one flow system, as fast as the machine allows."""

import math
import threading
from functools import cached_property

import numpy as np

from epiplan.engine.branches import DEAD, LIFE_LOSS, OUTPUT_LOSS, PEAK, Pool, World, follow
from epiplan.engine.kernel import LANES, day_kernel, new_state, steps_per_day
from epiplan.engine.rebound import NO_REBOUND, Rebound, rebound_table
from epiplan.engine.tail import tail_weights
from epiplan.model import FlowSystem

_SPARE_LANES = 256
_workspace = threading.local()


def loss_of(scores: np.ndarray) -> np.ndarray:
    return scores[..., OUTPUT_LOSS] + scores[..., LIFE_LOSS]


def _pool(start: np.ndarray, count: int) -> Pool:
    return Pool(new_state(start, count), np.empty(count, dtype=np.int64))


def _branch_pool(start: np.ndarray, count: int) -> Pool:
    """This thread's pool, kept between calls: mapping fresh memory would cost more than most calls do."""
    pool = getattr(_workspace, "pool", None)
    if pool is None or pool.state.shape[1] != len(start) or len(pool.owner) < count:
        pool = _workspace.pool = _pool(start, max(count, LANES))
    return pool


class Scorer:
    """Expected output loss, life loss and deaths over the vaccine's dates, and the highest load over capacity.

    Calendars are degrees of lockdown, [calendar, day, group]. The peak is exact where it is over both 1 and the
    ceiling's lower end; under those it may be too low.
    """

    def __init__(self, system: FlowSystem, steps: int) -> None:
        self.system, self.steps = system, steps
        self.policy_days = 0  # a rough count of the work done
        kernel = day_kernel(system.structure, lean=True)
        tail = tail_weights(system, kernel, steps)
        self.kernel, self._tail_is_exact = kernel, tail.is_exact
        self._world = World(
            kernel.address, steps, kernel.rows, np.array(system.locks), system.scenario.last_policy_day,
            int(np.flatnonzero(system.arrival)[-1]), system.values, system.arrival, tail.totals, tail.floor, tail.reach,
        )  # fmt: skip

    @cached_property
    def _rebound(self) -> Rebound:
        return rebound_table(self.system, self.kernel, self.steps, self._world.floor)

    def releases(
        self,
        calendars: np.ndarray,
        wanted: np.ndarray,
        after_release: np.ndarray | None = None,
        cutoff: float = math.inf,
        ceiling: tuple[float, float] = (math.inf, math.inf),
    ) -> np.ndarray:
        """Scores, [calendar, release, 4], of each calendar cut short on each `wanted` day.

        The loss is infinite where not wanted, and may be where it is over `cutoff` or the peak is over `ceiling`.
        """
        rebound = self._rebound if cutoff < math.inf else NO_REBOUND
        scores = self._follow(calendars, wanted, after_release, rebound, True, cutoff, ceiling)[0]
        if ceiling[1] < math.inf:
            scores[scores[:, PEAK] > ceiling[1], OUTPUT_LOSS] = np.inf
        return scores[: wanted.size].reshape(*wanted.shape, 4)

    def floors(
        self, calendars: np.ndarray, wanted: np.ndarray, ceiling: tuple[float, float], *, released: bool
    ) -> np.ndarray:
        """A lower bound, [calendar, day], on the loss of keeping to a calendar before the day.

        It holds whatever comes next or, if `released`, for staying open from then on.
        """
        return self._follow(
            calendars, wanted, None, self._rebound if released else NO_REBOUND, False, math.inf, ceiling
        )[1]

    def whole(self, calendars: np.ndarray, ceiling: tuple[float, float] = (math.inf, math.inf)) -> np.ndarray:
        """Scores, [calendar, 4], of calendars followed to their end."""
        wanted = np.zeros((len(calendars), calendars.shape[1] + 1), dtype=bool)
        wanted[:, -1] = True
        return self.releases(calendars, wanted, ceiling=ceiling)[:, -1].copy()

    def _follow(
        self,
        calendars: np.ndarray,
        wanted: np.ndarray,
        after_release: np.ndarray | None,
        rebound: Rebound,
        branching: bool,
        cutoff: float,
        ceiling: tuple[float, float],
    ) -> tuple[np.ndarray, np.ndarray]:
        start = self.system.start
        scores = np.zeros((wanted.size + len(wanted), 4))
        scores[: wanted.size, OUTPUT_LOSS] = np.inf
        scores[wanted.size :, DEAD] = -start[self.system.dead].sum()
        floors = np.empty(wanted.shape) if branching else np.full(wanted.shape, np.inf)
        self.policy_days += follow(
            self._world,
            rebound,
            np.array(calendars, dtype=float, order="C", copy=None),
            np.zeros((0, 0)) if after_release is None else after_release,
            np.ascontiguousarray(wanted),
            np.where(wanted.any(axis=1), wanted.shape[1] - 1 - wanted[:, ::-1].argmax(axis=1), -1),
            branching,
            float(cutoff),
            float(ceiling[1]),
            float(min(ceiling[0], 1)) if self._tail_is_exact else -1.0,
            _pool(start, len(wanted)),
            _branch_pool(start, int(np.count_nonzero(wanted)) * branching),
            _pool(start, _SPARE_LANES),
            scores,
            floors,
        )
        return scores, floors


def warm_up(system: FlowSystem) -> None:
    """Compile or load all that scoring needs, so that a timing can leave that out."""
    Scorer(system, steps_per_day(system)).whole(np.zeros((1, 0, len(system.locks))))
