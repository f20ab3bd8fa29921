"""Whatever the input, a closed form gives a finite answer in range or an InputError, and no warning."""

import json
import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from scipy import stats

from epiplan import theory
from epiplan.errors import InputError
from epiplan.theory import CanonicalSIR, Logistic, ModifiedSIR, Stages

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
seeded = settings(max_examples=120, derandomize=True, deadline=None, database=None)

shares = st.floats(0, 1) | st.sampled_from([5e-324, 1e-100, 1e-17, 1e-4, 1 - 2**-53])
reproductions = st.floats(0, 1000) | st.floats(0, 3) | st.sampled_from([5e-324, 1 - 2**-53, 1, 1 + 2**-52])
periods = st.floats(0.01, 10_000) | st.floats(0.01, 10)
counts = st.integers(1, 6)
stages = st.builds(
    Stages, latent_days=st.just(0) | periods, latent_stages=counts, infectious_days=periods, infectious_stages=counts
)
generations = stages | st.builds(stats.gamma, st.floats(0.2, 50)) | st.lists(shares).map(lambda tail: [0, *tail])
SIR = Stages(infectious_days=18)


@seeded
@given(reproductions, shares, shares)
def test_sir_results_are_ordered_shares(reproduction, infected, part):
    state = {"susceptible": (1 - infected) * part, "infected": infected}
    size, left = theory.final_size(reproduction, **state), theory.final_susceptible(reproduction, **state)
    assert size + left == approx(state["susceptible"])
    assert 0 <= left <= theory.herd_immunity_susceptible(reproduction)
    assert 0 <= theory.overshoot(reproduction, **state) <= size
    peak = theory.peak_infected(reproduction, **state)
    assert infected <= peak <= infected + size
    assert theory.phase_path(reproduction, **state, points=5).infected.max() <= peak * (1 + 1e-12) + 1e-200
    with suppress(InputError):
        assert 0 <= theory.no_overshoot_tightness(reproduction, **state) <= 1


@seeded
@given(st.floats(0.05, 1000), stages)
def test_growth_and_reproduction_are_inverses(reproduction, stages):
    growth = theory.growth_rate(reproduction, stages)
    assert theory.reproduction_from_growth(growth, stages) == approx(reproduction, rel=1e-9)


@seeded
@given(st.floats() | st.floats(-1, 1) | reproductions, generations)
def test_growth_is_finite_or_refused(value, generation):
    with suppress(InputError):
        assert 0 <= theory.reproduction_from_growth(value, generation) < math.inf
    with suppress(InputError):
        assert 0 <= theory.growth_rate(value, generation) * np.sign(value - 1) + 1e-12 < math.inf
    with suppress(InputError):
        assert 0 < theory.doubling_days(value) < math.inf


@seeded
@given(st.integers(0, 10), reproductions, reproductions, stages)
def test_a_cycle_lies_between_its_two_levels(work_days, when_open, when_locked, stages):
    exact = theory.cycle_reproduction(
        work_days, open_reproduction=when_open, lockdown_reproduction=when_locked, stages=stages
    )
    assert min(when_open, when_locked) <= exact <= max(when_open, when_locked)


@seeded
@given(reproductions, generations, shares)
def test_renewal_never_infects_more_than_everyone(reproduction, generation, seed):
    with suppress(InputError):
        path = theory.simulate_renewal(reproduction, generation, days=6, seed_share=seed)
        assert path.new_infections.min() >= 0
        assert path.new_infections.sum() + seed <= 1 + 1e-12


@seeded
@given(reproductions, st.floats(1e-4, 100) | st.floats(1e-4, 1), shares, shares, st.floats(0, 1e5))
def test_tractable_models_are_finite_or_refused(reproduction, removal, infected, lucky, day):
    values = {"infection_rate": reproduction * removal, "removal_rate": removal, "infected": infected}
    for kind, extra in [(CanonicalSIR, {}), (ModifiedSIR, {"lucky_share": lucky})]:
        with suppress(InputError):
            model = kind(**values, **extra)
            path = model.path([0, day])
            json.dumps([path.to_dict(), model.peak_day], allow_nan=False)
            assert path.susceptible + path.infected + path.removed == approx(1)
            assert path.infected.max() <= model.peak_infected * (1 + 1e-6)
            assert 0 <= model.final_susceptible <= path.susceptible[-1] + 1e-9
            logistic = (model if extra else model.hybrid()).logistic()
            json.dumps([logistic.path([0, day]).to_dict(), logistic.peak_day], allow_nan=False)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.final_size(math.nan), "reproduction is nan"),
        (lambda: theory.final_size("2"), "give a number"),
        (lambda: theory.final_size(2, susceptible=0.9, infected=0.2), "sum to 1.1"),
        (lambda: theory.no_overshoot_tightness(2, susceptible=0.4), "already holds"),
        (lambda: theory.herd_immunity_days(2, daily_infections=200_000), "share of the population"),
        (lambda: theory.doubling_days(0), "never double"),
        (lambda: theory.growth_rate(2, [0.2, 0.8]), "put a 0 first"),
        (lambda: theory.growth_rate(2, [[0, 1], [1]]), "flat list"),
        (lambda: theory.growth_rate(2, stats.norm(5, 2)), "starts on day -inf"),
        (lambda: theory.growth_rate(2, stats.gamma(-1)), "valid parameters"),
        (lambda: theory.growth_rate(2, stats.gamma), "not a frozen"),
        (lambda: theory.generation_moments(serial_mean_days=5, serial_sd_days=2, incubation_sd_days=2), "alone"),
        (lambda: theory.simulate_renewal([2, 1], SIR, days=9, seed_share=0.1), "each of 9 days"),
        (lambda: theory.simulate_renewal(900, SIR, days=9, seed_share=0.1), "too few"),
        (lambda: theory.simulate_renewal(2, SIR, days=99_999, seed_share=0.1), "lower it"),
        (lambda: Stages(infectious_days=4, infectious_stages=1.5), "whole number"),
        (lambda: SIR.latent_density([1]), "no density"),
        (lambda: Logistic(infection_rate=1, infected=0.5, final_infected=0.4), "more than infected"),
        (lambda: ModifiedSIR.from_peak_day(900, removal_rate=0.1, infected=0.01), "before 364"),
        (lambda: ModifiedSIR(infection_rate=0.1, removal_rate=0.1, infected=0.01).logistic(), "peak on day 0"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
