"""The certified search of `us-2020-cyclic` beside scoring every policy with JAX, diffrax and SciPy.

The baselines are timed on a random sample of policies and scaled to all 26.5 million.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from baselines import HORIZON, VACCINE, with_diffrax, with_jax, with_scipy
from measure import fastest

import epiplan
from epiplan.progress import thread_count

POLICIES = math.comb(VACCINE + 3, 3)
CORES = thread_count()
SAMPLE = np.sort(np.random.default_rng(0).integers(0, VACCINE + 1, (32_768, 3)), axis=1)


def check(score, work_days: int) -> None:
    """A baseline must compute the same loss."""
    ours = [epiplan.simulate("us-2020-cyclic", epiplan.Cycle(*dates, work_days)).loss for dates in SAMPLE[:8]]
    np.testing.assert_allclose(score(SAMPLE[:8], work_days), ours, rtol=1e-3)


def seconds_for_all(score, work_days: int, batch: int, count: int) -> float:
    """With a stream of batches on each core, since XLA does not spread one scan over them."""
    batches = SAMPLE[:count].reshape(-1, batch, 3)
    score(batches[0], work_days)
    with ThreadPoolExecutor(CORES) as pool:
        return fastest(lambda: list(pool.map(lambda dates: score(dates, work_days), batches))) * POLICIES / count


def report(name: str, seconds: float) -> None:
    print(
        f"{name:34} {seconds:10,.0f} s  {seconds * CORES / POLICIES / HORIZON * 1e9:8,.1f} ns per policy-day and core"
    )


if __name__ == "__main__":
    print(f"{CORES} cores; {POLICIES:,} policies of {HORIZON} days for each k")
    for score in (with_jax, with_diffrax, with_scipy):
        check(score, 7)
    batch = min((64, 256, 1024, 4096, 16_384), key=lambda size: seconds_for_all(with_jax, 7, size, len(SAMPLE)))
    report(f"JAX RK4, in batches of {batch:,}", seconds_for_all(with_jax, 7, batch, len(SAMPLE)))
    report("diffrax Tsit5", min(seconds_for_all(with_diffrax, 7, size, 4096) for size in (256, 2048)))
    report("SciPy odeint, if it used all cores", fastest(lambda: with_scipy(SAMPLE[:20], 7)) * POLICIES / 20 / CORES)

    print("\n k  search (median of 5)   JAX   ratio   best loss")
    for work_days in range(3, 9):
        plans = [epiplan.plan("us-2020-cyclic", work_days=work_days) for _ in range(5)]
        assert all(plan.certified and plan.policies_covered == POLICIES for plan in plans)
        ours = float(np.median([plan.search_seconds for plan in plans]))
        theirs = seconds_for_all(with_jax, work_days, batch, len(SAMPLE))
        print(f"{work_days:2} {ours:19.3f} s {theirs:4.0f} s {theirs / ours:6,.0f} {plans[0].best.loss:11.7f}")
