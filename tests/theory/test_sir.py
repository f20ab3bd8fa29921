from decimal import Decimal, localcontext

import numpy as np
import pytest
from pytest import approx
from theory.odes import erlang, integrate

from epiplan import theory


def simulate(reproduction, susceptible, infected):
    def slopes(_, state):
        new = reproduction * state[0] * state[1]
        return [-new, new - state[1]]

    def turning(_, state):
        return reproduction * state[0] - 1

    return integrate(slopes, [susceptible, infected], 400, events=turning, dense_output=True)


@pytest.mark.parametrize(
    ("reproduction", "susceptible", "infected"),
    [(2.5, 0.9999, 1e-4), (2.5, 0.6, 0.1), (2.5, 0.3, 0.2), (0.8, 0.9, 0.1), (1, 0.95, 0.05), (18, 0.9, 0.01)],
)
def test_closed_forms_match_simulation(reproduction, susceptible, infected):
    state = {"susceptible": susceptible, "infected": infected}
    run = simulate(reproduction, susceptible, infected)
    end = run.y[0, -1]
    at_peak = run.y_events[0][0] if len(run.t_events[0]) else run.y[:, 0]
    assert theory.final_susceptible(reproduction, **state) == approx(end, rel=1e-8)
    assert theory.final_size(reproduction, **state) == approx(susceptible - end, rel=1e-8)
    assert theory.overshoot(reproduction, **state) == approx(at_peak[0] - end, rel=1e-8)
    assert theory.peak_infected(reproduction, **state) == approx(at_peak[1], rel=1e-8)
    path = theory.phase_path(reproduction, **state, points=9)
    dense = run.sol(np.linspace(0, 30, 100_000))[:, ::-1]
    assert path.infected[:-1] == approx(np.interp(path.susceptible[:-1], *dense), rel=1e-5)
    assert (path.susceptible[-1], path.infected[-1]) == approx((end, 0))


def test_final_size_holds_for_any_stages():
    stages = theory.Stages(latent_days=3, latent_stages=2, infectious_days=4, infectious_stages=3)
    assert theory.final_susceptible(2.5, infected=0.01) == approx(erlang(stages, 0.01, [2.5] * 200)[-1, 0])


@pytest.mark.parametrize("infected", [0, 1e-30, 1e-12, 1e-4, 0.3])
@pytest.mark.parametrize("reproduction", [0.2, 1 - 1e-9, 1, 1 + 2**-52, 1 + 1e-9, 1 + 1e-5, 1.004, 1.006, 1.2, 60])
def test_digits_hold_near_one_against_120_digit_bisection(reproduction, infected):
    with localcontext(prec=120):
        rate, start = Decimal(reproduction), 1 - Decimal(infected)
        herd = min(start, 1 / rate)
        low, high = Decimal(0), herd
        for _ in range(170):
            middle = (low + high) / 2
            low, high = (middle, high) if middle < start * (rate * (middle - 1)).exp() else (low, middle)
        exact = {
            theory.final_susceptible: high,
            theory.final_size: start - high,
            theory.overshoot: herd - high,
            theory.peak_infected: 1 - herd + (herd / start).ln() / rate,
        }
    for function, value in exact.items():
        assert function(reproduction, infected=infected) == approx(float(value), rel=1e-13, abs=1e-49)


def test_published_numbers():
    assert theory.herd_immunity_susceptible(2.5) == 0.4
    assert theory.final_susceptible(2.5) == approx(0.107, abs=5e-4)
    assert theory.overshoot(2.5) == approx(0.293, abs=5e-4)
    # The slides round 40% of the population to 100 million, which is exact for 250 million.
    assert theory.herd_immunity_days(2, daily_infections=200_000 / 250e6, susceptible=0.9) == approx(500)


def test_limits_at_or_below_one():
    assert theory.herd_immunity_susceptible(0) == theory.final_susceptible(1) == 1
    assert theory.herd_immunity_days(0.9, daily_infections=1e-3) == 0
    assert theory.phase_path(0, infected=0.2, points=3).to_dict() == {
        "susceptible": [0.8] * 3,
        "infected": [0.2, 0.1, 0],
    }


def test_transition_matrix_drives_the_same_epidemic():
    def slopes(_, shares):
        return theory.transition_matrix(2.5, infectious_days=7, infected=shares[1]).T @ shares

    shares = integrate(slopes, [0.99, 0.01, 0], 35).y[:, -1]
    assert shares[:2] == approx(simulate(2.5, 0.99, 0.01).sol(5))
    assert shares.sum() == approx(1)


@pytest.mark.parametrize(("susceptible", "infected"), [(0.999, 0.001), (0.7, 0.15), (0.45, 0.2)])
def test_the_no_overshoot_lockdown_ends_at_herd_immunity(susceptible, infected):
    tightness = theory.no_overshoot_tightness(2.5, susceptible=susceptible, infected=infected)
    locked = theory.lockdown_reproduction(2.5, tightness=tightness)
    assert simulate(locked, susceptible, infected).y[0, -1] == approx(0.4, rel=1e-8)
