"""The certified search of `us-2020-cyclic`, in a fresh process, beside scoring every policy with JAX, diffrax or SciPy.

The baselines are timed on a random sample of policies and scaled to all 26.5 million. XLA does not spread one scan
over the cores, so each core gets a process of its own, pinned to it. That needs Linux.
"""

import math
import multiprocessing
import os

import numpy as np
from measure import command, fastest

import epiplan

HORIZON, VACCINE = 730, 540
POLICIES = math.comb(VACCINE + 3, 3)
CORES = sorted(os.sched_getaffinity(0))
SAMPLE = np.sort(np.random.default_rng(0).integers(0, VACCINE + 1, (32_768, 3)), axis=1)
# The policies timed, and the sizes of batch tried.
BASELINES = {
    "with_jax": (32_768, (64, 256, 1024, 4096)),
    "with_diffrax": (4096, (256, 2048)),
    "with_scipy": (20, (20,)),
}


def on_core(core, name, together, found):
    os.sched_setaffinity(0, {core})
    os.environ["XLA_FLAGS"] = "--xla_cpu_prefer_vector_width=512"
    import baselines

    score, (count, sizes) = getattr(baselines, name), BASELINES[name]
    ours = [epiplan.simulate("us-2020-cyclic", epiplan.Cycle(*dates, 7)).loss for dates in SAMPLE[:8]]
    np.testing.assert_allclose(score(SAMPLE[:8], 7), ours, rtol=1e-3)  # a baseline must compute the same loss
    rates = []
    for size in sizes:
        batches = SAMPLE[:count].reshape(-1, size, 3)
        score(batches[0], 7)
        together.wait(600)
        rates.append(count / fastest(lambda batches=batches: [score(dates, 7) for dates in batches]))
    found.put(max(rates))


def seconds_for_all(name):
    context = multiprocessing.get_context("spawn")
    together, found = context.Barrier(len(CORES)), context.Queue()
    for core in CORES:
        context.Process(target=on_core, args=(core, name, together, found)).start()
    return POLICIES / sum(found.get(timeout=600) for _ in CORES)


if __name__ == "__main__":
    print(f"{len(CORES)} cores; {POLICIES:,} policies of {HORIZON} days for each k")
    theirs = {name: seconds_for_all(name) for name in BASELINES}
    for name, seconds in theirs.items():
        print(f"{name:14} {seconds:10,.0f} s {seconds * len(CORES) / POLICIES / HORIZON * 1e9:9,.1f} ns a policy-day")
    print("\n k  search (median of 5)  JAX over it")
    for work_days in (3, 6, 8):
        plans = [command(f"plan us-2020-cyclic --work-days {work_days} --json").printed for _ in range(5)]
        assert all(plan["certified"] and plan["policies_covered"] == POLICIES for plan in plans)
        ours = float(np.median([plan["search_seconds"] for plan in plans]))
        print(f"{work_days:2} {ours:19.3f} s {theirs['with_jax'] / ours:12,.0f}")
