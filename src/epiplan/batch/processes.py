"""Jobs in worker processes. Threads gain little on a job that spends much of its time in Python."""

import multiprocessing
import signal
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from typing import Any

from epiplan.progress import alone, pulse, thread_count

_MOST_WORKERS = 16  # each takes up to 500 MB
_POLL_SECONDS = 0.25
_IDLE_SECONDS = 60  # so that no worker outlives a parent that was killed
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def in_processes(function: Callable[[Any], Any], jobs: Mapping[int, Any]) -> Generator[tuple[int, Any], None, None]:
    """Each job's index and result, as it finishes. It ends early if workers cannot start here, or if one dies."""
    from loky import ProcessPoolExecutor  # unlike Python's own, it does not run the caller's script again

    if (workers := min(thread_count(), len(jobs), _MOST_WORKERS)) < 2 or multiprocessing.current_process().daemon:
        return
    quiet = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}  # Ctrl-C is the parent's
    try:
        pool = ProcessPoolExecutor(workers, timeout=_IDLE_SECONDS, env=_ONE_THREAD, **quiet)
    except (OSError, NotImplementedError):
        return
    waiting = list(jobs)[::-1]
    running: dict[Any, int] = {}
    try:
        while waiting or running:
            pulse()
            while waiting and len(running) < 2 * workers:
                index = waiting.pop()
                running[pool.submit(alone, function, jobs[index])] = index
            for finished in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                yield running.pop(finished), finished.result()
    except BrokenExecutor:
        return
    finally:
        pool.shutdown(kill_workers=bool(running))
