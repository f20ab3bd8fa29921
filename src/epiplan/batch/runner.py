"""Running the jobs that a store does not hold yet."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import TypeVar

from epiplan.batch.cluster import on_cluster
from epiplan.batch.processes import in_processes
from epiplan.batch.store import Result, ResultStore
from epiplan.progress import in_parallel, track

Job = TypeVar("Job")


def run_jobs(
    function: Callable[[Job], Result],
    jobs: Sequence[Job],
    *,
    key: Callable[[Job], str],
    store: ResultStore,
    label: str,
    scheduler: str | None = None,
    worth_processes: int | None = None,
) -> list[Result]:
    """`function` of each job, in order, on this machine's cores or on the workers of a Dask `scheduler`.

    A result is saved at once under the job's `key`, and found there by a later run. One with an "error" is not saved.
    Threads do the work, unless as many jobs are left as are `worth_processes`. For processes or a cluster, the function
    and the jobs must pickle. `label` names the work in the progress bar.

    >>> squares = ResultStore(None, fields=["square"])
    >>> run_jobs(lambda number: {"square": number**2}, [2, 3], key=str, store=squares, label="Squaring")
    [{'square': 4}, {'square': 9}]
    """

    names = [key(job) for job in track(jobs, "Looking for finished work", len(jobs))]
    results = {index: result for index, name in enumerate(names) if (result := store.load(name))}

    def waiting() -> dict[int, Job]:
        return {index: job for index, job in enumerate(jobs) if index not in results}

    def keep(index: int, result: Result) -> None:
        results[index] = result
        if not result.get("error"):
            store.save(names[index], result)

    if (left := waiting()) and (scheduler or len(left) >= (worth_processes or math.inf)):
        with closing(on_cluster(function, left, scheduler) if scheduler else in_processes(function, left)) as finished:
            for index, result in track(finished, label, len(left)):
                keep(index, result)
    list(in_parallel(lambda index: keep(index, function(jobs[index])), list(waiting()), label))
    return [results[index] for index in range(len(jobs))]
