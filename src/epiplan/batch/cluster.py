"""Jobs on a Dask cluster, which may lose its workers or its scheduler at any time."""

import asyncio
import functools
import hashlib
import pickle
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, wait
from pathlib import Path
from typing import Any

from epiplan.errors import EpiplanError, InputError, SolverError, import_extra
from epiplan.notices import Notice, Option
from epiplan.progress import alone, pulse

_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS, _NEXT_WORKER_SECONDS = 60, 20
_POLL_SECONDS = 0.5
_QUEUED_PER_THREAD = 4
_RESUME = ("Then run this again: what had finished is reused, if there is a ", Option("store"), ".")


@functools.cache
def source_digest() -> str:
    """A digest of this epiplan's code. Two builds with one version number can differ in their results."""
    root = Path(__file__).parents[1]
    sources = sorted((file.relative_to(root).as_posix(), file.read_text("utf-8")) for file in root.rglob("*.py"))
    return hashlib.sha256(repr(sources).encode()).hexdigest()


def _task() -> Callable[[str, bytes], Any]:
    """A nested function travels as its code, so it can run where epiplan is another one or is missing."""

    def run_if_same_epiplan(digest: str, call: bytes) -> Any:
        try:
            from epiplan.batch.cluster import source_digest
        except ImportError:
            return None
        return pickle.loads(call)() if source_digest() == digest else None

    return run_if_same_epiplan


def on_cluster(
    function: Callable[[Any], Any], jobs: Mapping[int, Any], scheduler: str
) -> Generator[tuple[int, Any], None, None]:
    """Each job's index and result, as it finishes. Dask gives the job of a worker that dies to another."""
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        message = f"No Dask scheduler answers at '{scheduler}'. Start one, or check the address."
        raise InputError(Notice(message, kind="cluster")) from None
    waiting, task = list(jobs)[::-1], _task()
    running: dict[Any, int] = {}
    with client:
        watch = _Watch(client, scheduler)
        try:
            while waiting or running:
                pulse()
                room = _QUEUED_PER_THREAD * watch.threads()
                while waiting and len(running) < room:
                    call = pickle.dumps(functools.partial(alone, function, jobs[waiting[-1]]))
                    future = client.submit(task, source_digest(), call, pure=False)
                    fetching = asyncio.run_coroutine_threadsafe(_fetched(future), client.loop.asyncio_loop)
                    running[fetching] = waiting.pop()
                for finished in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    yield running.pop(finished), finished.result()
                time.sleep(0 if running or not waiting else _POLL_SECONDS)
        except EpiplanError:
            raise
        except Exception as error:
            if isinstance(error, CancelledError) or not watch.is_connected():
                lost = f"The Dask scheduler at '{scheduler}' has closed, or cannot be reached. Start it again. "
            elif isinstance(error, distributed.KilledWorker):
                lost = "One job ended every Dask worker that took it. Check the workers' memory and logs. "
            else:
                lost = f"A job failed on the Dask cluster: {error!r:.300}. Check the workers' logs. "
            raise SolverError(Notice(lost, *_RESUME, kind="cluster")) from error
        finally:
            for fetching in running:
                fetching.cancel()


async def _fetched(future: Any) -> Any:
    """A result can be lost with its worker even after it is done, so nothing may block on fetching it."""
    if (result := await future) is None:
        message = (
            "A Dask worker has another version of epiplan than this one, or none, so its results could differ. "
            "Install this version on every worker, and restart them."
        )
        raise InputError(Notice(message, kind="cluster"))
    return result


class _Watch:
    """Asks the scheduler, now and then, whether anyone is still working."""

    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self._threads, self._asked, self._had_workers = 0, -float("inf"), False
        self._deadline = time.monotonic() + _FIRST_WORKER_SECONDS

    def _count(self) -> int:
        if self.client.status != "running":
            raise ConnectionError
        return sum(self.client.sync(self.client.scheduler.ncores, callback_timeout=_CONNECT_SECONDS * 3).values())

    def is_connected(self) -> bool:
        try:
            self._count()
        except Exception:
            return False
        return True

    def threads(self) -> int:
        """The workers' threads. An error, once there have been none for a while."""
        if (now := time.monotonic()) >= self._asked + _POLL_SECONDS:
            self._threads, self._asked = self._count(), now
            if self._threads:
                self._had_workers, self._deadline = True, now + _NEXT_WORKER_SECONDS
            elif now > self._deadline and self._had_workers:
                left = f"The last worker of the Dask scheduler at '{self.address}' has left. Start another. "
                raise SolverError(Notice(left, *_RESUME, kind="cluster"))
            elif now > self._deadline:
                message = f"The Dask scheduler at '{self.address}' has no worker. Start one."
                raise InputError(Notice(message, kind="cluster"))
        return self._threads
