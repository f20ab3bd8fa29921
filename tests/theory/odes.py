"""The models as plain differential equations, written apart from the closed forms that they test."""

import numpy as np
from scipy.integrate import solve_ivp


def integrate(slopes, start, days, **options):
    return solve_ivp(slopes, (0, days), start, "DOP853", rtol=1e-11, atol=1e-20, **options)


def day_by_day(slopes, start, levels):
    """The state at the start of each day and at the end, under one level of `slopes(state, level)` a day."""
    states = [np.asarray(start, float)]
    for level in levels:
        states.append(integrate(lambda _, state, level=level: slopes(state, level), states[-1], 1).y[:, -1])
    return np.array(states)


def erlang(stages, seed, reproductions, depletion=True):
    """S and the infected stages by day, from a seed in the first stage."""
    latent = stages.latent_stages if stages.latent_days else 0
    lengths = [stages.latent_days / max(latent, 1)] * latent
    lengths += [stages.infectious_days / stages.infectious_stages] * stages.infectious_stages

    def slopes(state, reproduction):
        new = reproduction / stages.infectious_days * state[0] * state[1 + latent :].sum()
        leaving = state[1:] / lengths
        return [-new * depletion, *(np.append(new, leaving[:-1]) - leaving)]

    return day_by_day(slopes, [1 - seed * depletion, seed] + [0] * (len(lengths) - 1), reproductions)
