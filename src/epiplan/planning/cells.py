"""The cells of a sweep: solving one, keeping it, and sharing many among threads or a cluster."""

import hashlib
import json
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from epiplan.engine.paths import open_reproduction
from epiplan.errors import EpiplanError, InputError, SolverError, import_extra
from epiplan.files import PathLike, write_atomically
from epiplan.model import Row, flow_system
from epiplan.planning.families import Options
from epiplan.planning.outcome import Outcome, live
from epiplan.planning.search.choose import best_for, check_searchable
from epiplan.progress import alone, in_parallel, track
from epiplan.scenario import Scenario

Answer = dict[str, Any]

CELL_FORMAT = 1
# Part of every key. Raise it when a correction changes results, so that older cells are not reused.
_METHOD = 1
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60
_QUEUED_PER_THREAD = 4


@dataclass(frozen=True)
class Job:
    base: Scenario
    values: dict[str, Any]
    options: Options

    def key(self) -> str:
        """A digest of all that the answer depends on. Values at their defaults are left out, as new keys will be."""
        try:
            scenario = self.base.with_values(self.values)
        except InputError:
            return ""
        values = scenario.model_dump(mode="json", exclude_defaults=True, exclude={"name"})
        return hashlib.sha256(json.dumps([_METHOD, values, self.options.to_dict()]).encode()).hexdigest()


def strategy(outcome: Outcome) -> str:
    """Herd immunity if infections from day 0 are over half of what would bring effective R to 1 with all open."""
    if not outcome.locked_days:
        return "no lockdown"
    system, waiting = outcome._system, outcome._paths.waiting
    basic, _ = open_reproduction(system, waiting[[outcome.scenario.last_policy_day]], outcome.scenario.last_policy_day)
    needed = system.start[list(system.susceptible)].sum() - 1 / max(basic[0], 1)
    return "herd immunity" if waiting[-1, Row.INFECTIONS] > needed / 2 > 0 else "suppression"


def solve(job: Job) -> Answer:
    try:
        scenario = job.base.with_values(job.values)
        check_searchable(scenario, job.options)
        system = flow_system(scenario)
        choice = best_for(system, job.options)
    except EpiplanError as error:
        return {"best": None, "strategy": None, "certified": False, "error": str(error)}
    best = live(system, choice.policy)
    return {"best": best.to_dict(), "strategy": strategy(best), "certified": choice.certified, "error": None}


class CellStore:
    """A folder with one small file for each finished cell, so that no interruption can damage another."""

    def __init__(self, folder: PathLike | None) -> None:
        self.folder = None if folder is None else Path(folder)
        self.reused = 0
        self._counting = threading.Lock()
        try:
            if self.folder:
                self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot keep cells in '{folder}': {error.strerror}. Choose another store.") from None

    def load(self, job: Job) -> Answer | None:
        if self.folder is None:
            return None
        try:
            stored = json.loads((self.folder / f"{job.key()}.json").read_bytes())
            answer = {key: stored[key] for key in ("best", "strategy", "certified", "error")}
        except (OSError, ValueError, KeyError, TypeError):  # absent or damaged: solve it again
            return None
        with self._counting:
            self.reused += 1
        return answer

    def save(self, job: Job, answer: Answer) -> Answer:
        if self.folder and not answer["error"]:
            write_atomically(self.folder / f"{job.key()}.json", json.dumps({"format": CELL_FORMAT, **answer}))
        return answer


def solve_on_threads(jobs: Sequence[Job], store: CellStore) -> list[Answer]:
    return list(in_parallel(lambda job: store.load(job) or store.save(job, solve(job)), jobs, "Sweeping"))


def solve_on_cluster(jobs: Sequence[Job], store: CellStore, scheduler: str) -> list[Answer]:
    """Only a few cells are queued at once. Dask gives the cell of a worker that dies to another."""
    distributed = import_extra("distributed", "cluster")
    answers = [store.load(job) for job in jobs]
    waiting = [index for index, answer in enumerate(answers) if answer is None][::-1]
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at '{scheduler}'. Start one, or check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at '{scheduler}' has no worker. Start one.") from None
        running: dict[Any, int] = {}
        finished = distributed.as_completed(loop=client.loop)
        for _ in track(range(len(waiting)), "Sweeping", len(waiting)):
            while waiting and len(running) < _QUEUED_PER_THREAD * max(sum(client.nthreads().values()), 1):
                future = client.submit(alone, solve, jobs[waiting[-1]], pure=False)
                running[future] = waiting.pop()
                finished.add(future)
            index = running.pop(future := next(finished))
            try:
                answers[index] = store.save(jobs[index], future.result())
            except EpiplanError:
                raise
            except Exception as error:
                raise SolverError(f"The cluster failed a cell: {error!r}. Has every worker this epiplan?") from error
    return [answer for answer in answers if answer is not None]
