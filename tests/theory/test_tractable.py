import math

import numpy as np
import pytest
from pytest import approx
from theory.odes import day_by_day, integrate

from epiplan import InputError
from epiplan.theory import CanonicalSIR, Logistic, ModifiedSIR, infected_from_deaths

REMOVAL = 0.1
RATES = [0, 0.04, REMOVAL - 1e-13, REMOVAL, REMOVAL + 1e-13, 0.1005, 0.25]
CHANGING = [0.4] * 20 + [0.0] * 5 + [REMOVAL] * 10 + list(np.linspace(0.05, 0.3, 25))


def build(kind, rate):
    """A model, its lucky share and its equations."""
    lucky = 0.2 * (kind == "hybrid")

    def slopes(state, rate):
        new = rate * state[0] * state[1] / (1 if kind == "canonical" else sum(state))
        return [-new, new - REMOVAL * state[1]]

    values = {"infection_rate": rate, "removal_rate": REMOVAL, "infected": 0.01}
    return (CanonicalSIR(**values) if kind == "canonical" else ModifiedSIR(**values, lucky_share=lucky), lucky, slopes)


kinds = pytest.mark.parametrize("kind", ["canonical", "modified", "hybrid"])


@kinds
@pytest.mark.parametrize("rate", RATES)
def test_path_and_peak_match_simulation(kind, rate):
    model, lucky, slopes = build(kind, rate)
    run = integrate(
        lambda _, state: slopes(state, rate),
        [0.99 - lucky, 0.01],
        150,
        events=lambda _, state: slopes(state, rate)[1],
        dense_output=True,
    )
    days = [150, 0, 0.5, 33.3, 90]
    path, (at_risk, infected) = model.path(days), run.sol(days)
    assert path.susceptible == approx(at_risk + lucky, rel=1e-8)
    assert path.infected == approx(infected, rel=1e-8)
    assert path.removed == approx(1 - lucky - at_risk - infected, abs=1e-9)
    peak_day = max(run.t_events[0], default=0)
    assert (model.peak_day, model.peak_infected) == approx((peak_day, run.sol(peak_day)[1]), rel=1e-8)


@kinds
@pytest.mark.parametrize("rate", [0, 0.04, REMOVAL, 0.25])
def test_the_long_run_is_where_the_path_ends(kind, rate):
    model, _, _ = build(kind, rate)
    assert model.final_susceptible == approx(model.path(100_000).susceptible[0], abs=1e-9)


@kinds
def test_a_changing_rate_matches_simulation_and_its_last_value_holds(kind):
    model, lucky, slopes = build(kind, 0.2)
    states = day_by_day(slopes, [0.99 - lucky, 0.01], CHANGING + CHANGING[-1:] * 10)
    for days in (np.arange(71), [45], [20]):
        path = model.path(days, infection_rate=CHANGING)
        assert np.column_stack([path.susceptible - lucky, path.infected]) == approx(states[days], rel=1e-8)


def test_logistic_matches_simulation():
    model = Logistic(infection_rate=0.2, infected=0.01, final_infected=0.8)
    simulated = day_by_day(lambda share, rate: rate * share * (0.8 - share), [0.01], CHANGING)[:-1, 0]
    path = model.path(range(60), infection_rate=CHANGING)
    assert path.ever_infected == approx(simulated, rel=1e-9)
    assert path.new_infections == approx(CHANGING * simulated * (0.8 - simulated), rel=1e-8)
    days = np.linspace(0, 60, 60_001)
    assert model.peak_day == approx(days[model.path(days).new_infections.argmax()], abs=1e-3)
    assert Logistic(infection_rate=0.2, infected=0.6).peak_day == 0


def test_published_calibrations():
    seed = infected_from_deaths(23, population=328e6, removal_rate=1 / 18, infection_fatality_rate=1 / 150)
    assert seed == approx(1.8933e-4, abs=5e-9)
    canonical = CanonicalSIR(infection_rate=0.1333, removal_rate=1 / 18, infected=seed)
    hybrid = canonical.hybrid()
    computed = [
        *(model.peak_infected for model in (canonical, canonical.modified(), hybrid)),
        hybrid.lucky_share,
        hybrid.logistic().infection_rate,
    ]
    assert computed == approx([0.2185, 0.3121, 0.2742, 0.1215, 0.0851], abs=5e-5)
    assert hybrid.logistic().peak_day == approx(hybrid.peak_day)
    assert math.floor(canonical.peak_day) == 114  # 15 March to 7 July


def test_calibration_from_the_peak_day_recovers_the_rate():
    model, lucky, _ = build("hybrid", 0.25)
    found = ModifiedSIR.from_peak_day(model.peak_day, removal_rate=REMOVAL, infected=0.01, lucky_share=lucky)
    assert found.infection_rate == approx(0.25, rel=1e-12)


def test_no_hybrid_is_offered_that_would_spare_another_share():
    with pytest.raises(InputError, match="under removal_rate"):
        CanonicalSIR(infection_rate=0.09, removal_rate=0.1, infected=0.01).hybrid()
