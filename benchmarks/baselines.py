"""`us-2020-cyclic` as one would write it for JAX, diffrax and SciPy. Each scores an array of [policy, three dates]."""

from itertools import pairwise

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
from scipy.integrate import odeint

from epiplan.policy import fortnight

jax.config.update("jax_enable_x64", True)

HORIZON, VACCINE = 730, 540
_FLOW = 1e-4 / 12
_SEEDED = (1.5 * _FLOW, 1.5 * _FLOW, 2 * _FLOW, 2 * _FLOW, 5 * _FLOW, 0.08 * _FLOW, 0.088 * _FLOW)
START = (1 - sum(_SEEDED), *_SEEDED, 0.0, 0.0)


def slopes(state, reproduction, employment, weight, discount, maximum):
    s, e1, e2, i1, i2, resolving, ward, icu, dead, _ = state
    infections = reproduction * 0.25 * s * (i1 + i2)
    deaths = (icu + maximum(icu - 1.8e-4, 0)) * (0.5 / 5.5)
    return (
        -infections,
        infections - e1 * (2 / 3),
        (e1 - e2) * (2 / 3),
        e2 * (2 / 3) - i1 * 0.5,
        (i1 - i2) * 0.5,
        i2 * 0.5 - resolving * 0.2,
        resolving * (0.04 * 0.2) - ward * 0.5,
        ward * (0.4 * 0.5) - icu * (1 / 5.5),
        deaths,
        discount * (weight * (1 - employment * (1 - dead - icu - ward)) + 57.8 * deaths),
    )


def regime(day, dates, pattern, streak, xp):
    """The day's R, employment and weight, and the run of locked days after it."""
    lock, cycle_from, release = dates
    in_cycle = pattern[(day - cycle_from + cycle_from % 7) % 14]
    locked = (lock <= day) & (day < release) & ((day < cycle_from) | in_cycle)
    reproduction = xp.where(locked, 0.8, xp.where(streak >= 14, 1.5, 2.5)) * (day < VACCINE)
    streak = xp.where(locked | (streak >= 14), streak + 1, 0)
    return (reproduction, xp.where(locked, 0.7, 1.0), (day % 7 < 5) * (1.4 / 365)), streak


def _discounted(time, state, today):
    return slopes(state, *today, jnp.exp(-0.04 / 365 * time), jnp.maximum)


def _rk4_day(day, state, today):
    def moved(by, step):
        return tuple(each + step * slope for each, slope in zip(state, by, strict=True))

    first = _discounted(day, state, today)
    second = _discounted(day + 0.5, moved(first, 0.5), today)
    third = _discounted(day + 0.5, moved(second, 0.5), today)
    fourth = _discounted(day + 1, moved(third, 1), today)
    return moved([a + 2 * (b + c) + d for a, b, c, d in zip(first, second, third, fourth, strict=True)], 1 / 6)


def _tsit5_day(day, state, today):
    term = diffrax.ODETerm(_discounted)
    solution = diffrax.diffeqsolve(term, diffrax.Tsit5(), day, day + 1.0, 1.0, state, today, max_steps=1, throw=False)
    return tuple(each[0] for each in solution.ys)


def _scanned(advance):
    def loss(dates, pattern):
        def one_day(carried, day):
            today, streak = regime(day, dates, pattern, carried[1], jnp)
            return (advance(day * 1.0, carried[0], today), streak), None

        return jax.lax.scan(one_day, (tuple(map(jnp.float64, START)), 0), jnp.arange(HORIZON))[0][0][-1]

    batch = jax.jit(jax.vmap(loss, (0, None)))
    return lambda dates, work_days: np.asarray(batch(dates, fortnight(work_days)))


with_jax, with_diffrax = _scanned(_rk4_day), _scanned(_tsit5_day)


def with_scipy(dates, work_days):
    """One policy at a time, restarted wherever R or the day's weight switches."""

    def discounted(state, time, *today):
        return slopes(state.tolist(), *today, 2.718281828459045 ** (-0.04 / 365 * time), max)

    losses, pattern = [], fortnight(work_days)
    for policy in dates:
        days, streak, state = [], 0, START
        for day in range(HORIZON):
            today, streak = regime(day, policy, pattern, streak, np)
            days.append(tuple(map(float, today)))
        switches = [day for day in range(HORIZON) if not day or days[day] != days[day - 1]]
        for span in pairwise([*switches, HORIZON]):
            state = odeint(discounted, state, span, days[span[0]], rtol=1e-6, atol=1e-14)[-1]
        losses.append(state[-1])
    return np.array(losses)
