"""What the benchmarks share."""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Cost(NamedTuple):
    seconds: float
    cores: float  # processor time over elapsed time
    megabytes: float
    printed: Any

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s  {self.cores:.1f} cores  {self.megabytes:4.0f} MB"


def fastest(work: Callable[[], Any], repeats: int = 3) -> float:
    """The least of a few timings, in seconds."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return min(seconds)


def peak_megabytes(usage: resource.struct_rusage | None = None) -> float:
    """The most memory that a process has held; by default this one."""
    usage = usage or resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def command(line: str, **environment: str) -> Cost:
    """A whole `epiplan` command, in a new process."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "epiplan", *line.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
    )
    assert process.stdout
    printed = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        raise SystemExit(f"This failed: epiplan {line}")
    cores = (usage.ru_utime + usage.ru_stime) / seconds
    return Cost(seconds, cores, peak_megabytes(usage), json.loads(printed) if "--json" in line else printed)
