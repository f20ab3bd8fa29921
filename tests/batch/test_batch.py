import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import platformdirs
import pytest

from epiplan import InputError, SolverError
from epiplan.batch import ResultStore, cluster, default_folder, run_jobs
from epiplan.notices import Notice, Option, Setting
from epiplan.progress import reporting

JOBS = [{"number": number} for number in range(40)]


def run(folder, function=dict, scheduler=None):
    store = ResultStore(folder, ["number"])
    results = run_jobs(function, JOBS, key=lambda job: str(job["number"]), store=store, label="", scheduler=scheduler)
    return results, store.reused


def test_only_what_is_missing_damaged_or_failed_is_done_again(tmp_path):
    run(tmp_path, lambda job: job | {"error": job["number"] == 7})
    for name, text in (("1", '{"number'), ("2", "[]"), ("3", "{}")):
        (tmp_path / f"{name}.json").write_text(text)
    assert run(tmp_path) == (JOBS, len(JOBS) - 4)


def test_processes_do_the_work_and_threads_finish_it_if_one_dies(monkeypatch):
    monkeypatch.setenv("EPIPLAN_THREADS", "2")
    parent = os.getpid()

    def work(job):
        if job["number"] == 30 and os.getpid() != parent:
            os._exit(1)
        return job | {"here": os.getpid() == parent}

    results = run_jobs(work, JOBS, key=str, store=ResultStore(None, ["number"]), label="", worth_processes=10)
    assert [each["number"] for each in results] == list(range(40))
    assert (results[0]["here"], results[30]["here"]) == (False, True)


def test_a_stored_warning_keeps_its_kind_weight_and_mends(tmp_path):
    notice = Notice("Give ", Option("runs", 9), " or ", Setting("vaccine.day"), kind="few", weight="grave")
    ResultStore(tmp_path, ["best"]).save("a", {"best": {"warnings": [notice, "plain"]}})
    found, plain = ResultStore(tmp_path, ["best"]).load("a")["best"]["warnings"]
    assert (found.parts, found.kind, found.weight, plain) == (notice.parts, "few", "grave", "plain")


def test_results_in_the_former_cache_folder_are_found(tmp_path, monkeypatch):
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda name, **_: tmp_path / "Library/Caches" / name)
    run(tmp_path / ".cache/epiplan/sweeps")
    assert default_folder("sweeps") == tmp_path / "Library/Caches/epiplan/sweeps"
    assert run(default_folder("sweeps")) == (JOBS, len(JOBS))
    assert run(tmp_path / "sweeps") == (JOBS, 0)


@pytest.fixture
def local(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_NEXT_WORKER_SECONDS", 0.5)
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 3)
    loop = distributed.utils.LoopRunner()
    loop.start()
    options = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}

    async def start():
        scheduler = await distributed.Scheduler(port=0, **options)
        return scheduler, await distributed.Worker(scheduler.address, nthreads=1, **options)

    def sync(function):
        return distributed.utils.sync(loop.loop, function)

    scheduler, worker = sync(start)
    yield SimpleNamespace(sync=sync, scheduler=scheduler, worker=worker)
    sync(worker.close), sync(scheduler.close), loop.stop()


@pytest.mark.parametrize(
    ("mishap", "message"),
    [
        (lambda local: local.sync(local.worker.close), "last worker .* has left"),
        (lambda local: local.sync(local.scheduler.close), "scheduler .* has closed"),
    ],
)
def test_a_cluster_that_goes_away_is_named_and_its_work_is_kept(local, tmp_path, mishap, message):
    pending = [mishap]
    listener = reporting(lambda label, share: not label and share > 0.2 and pending and pending.pop()(local))
    with pytest.raises(SolverError, match=message), listener:
        run(tmp_path, scheduler=local.scheduler.address)
    results, reused = run(tmp_path)
    assert results == JOBS
    assert 8 <= reused < len(JOBS)


@pytest.mark.parametrize("source", ["", "def source_digest(): return 'another'"])
def test_a_worker_with_another_epiplan_is_refused(local, tmp_path, source):
    (other := tmp_path / "epiplan/batch").mkdir(parents=True)
    (other.parent / "__init__.py").touch()
    (other / "cluster.py").write_text(source)
    local.sync(local.worker.close)
    command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler.address]
    command += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as worker:
        try:
            with pytest.raises(InputError, match="another version of epiplan"):
                run(tmp_path / "store", scheduler=local.scheduler.address)
        finally:
            worker.kill()
    assert not list((tmp_path / "store").iterdir())
