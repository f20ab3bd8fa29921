"""Running the jobs that a store does not hold yet."""

from collections.abc import Callable, Sequence
from contextlib import closing
from typing import TypeVar

from epiplan.batch.cluster import on_cluster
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
) -> list[Result]:
    """`function` of each job, in order, on this machine's cores or on the workers of a Dask `scheduler`.

    A result is saved at once under the job's `key`, and found there by a later run. One with an "error" is not saved.
    For a cluster, the function and the jobs must pickle. `label` names the work in the progress bar.

    >>> squares = ResultStore(None, fields=["square"])
    >>> run_jobs(lambda number: {"square": number**2}, [2, 3], key=str, store=squares, label="Squaring")
    [{'square': 4}, {'square': 9}]
    """

    def saved(name: str, result: Result) -> Result:
        if not result.get("error"):
            store.save(name, result)
        return result

    if not scheduler:
        return list(in_parallel(lambda job: store.load(name := key(job)) or saved(name, function(job)), jobs, label))

    names = list(map(key, jobs))
    results = {index: result for index, name in enumerate(names) if (result := store.load(name))}
    if waiting := {index: job for index, job in enumerate(jobs) if index not in results}:
        with closing(on_cluster(function, waiting, scheduler)) as finished:
            for index, result in track(finished, label, len(waiting)):
                results[index] = saved(names[index], result)
    return [results[index] for index in range(len(jobs))]
