import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import simpson
from theory.odes import erlang

from epiplan import theory
from epiplan.errors import InputError
from epiplan.theory import Stages, growth_rate, reproduction_from_growth

SIR = Stages(infectious_days=7)
SEIR = Stages(latent_days=3, infectious_days=4)
SEIR2 = Stages(latent_days=3, latent_stages=2, infectious_days=4, infectious_stages=2)
UNEVEN = Stages(latent_days=5, latent_stages=3, infectious_days=2.5, infectious_stages=4)
MODELS = [SIR, SEIR, SEIR2, UNEVEN]


@pytest.mark.parametrize("stages", MODELS)
@pytest.mark.parametrize("reproduction", [0.7, 1, 2.5])
def test_growth_rate_is_the_simulated_one(stages, reproduction):
    infected = erlang(stages, 1, [reproduction] * 60, depletion=False)[:, 1:].sum(1)
    simulated = math.log(infected[-1] / infected[-2])
    assert growth_rate(reproduction, stages) == approx(simulated, abs=1e-9)
    assert reproduction_from_growth(simulated, stages) == approx(reproduction, rel=1e-8)


def test_published_doubling_times():
    models = [SEIR, SEIR2, Stages(infectious_days=18), SEIR.equivalent_sir()]
    doubling = [theory.doubling_days(growth_rate(2.5, stages)) for stages in models]
    assert doubling == approx([4.16, 3.91, 8.32, 3.23], abs=0.005)


@pytest.mark.parametrize("growth", [-0.14, -0.05, 0, 0.2, 3])
@pytest.mark.parametrize(
    ("generation", "exact"),
    [
        (stats.expon(scale=6), lambda r: 1 + 6 * r),
        (stats.gamma(0.4, scale=5), lambda r: (1 + 5 * r) ** 0.4),
        (stats.gamma(900, scale=0.01, loc=1), lambda r: math.exp(r) * (1 + r / 100) ** 900),
        (stats.uniform(2, 6), lambda r: 6 * r / (math.exp(-2 * r) - math.exp(-8 * r)) if r else 1),
        (stats.invgauss(0.3, scale=15), lambda r: math.exp((math.sqrt(1 + 2.7 * r) - 1) / 0.3)),
        (stats.poisson(4, loc=1), lambda r: math.exp(r - 4 * math.expm1(-r))),
        ([0, 1, 0, 3], lambda r: 4 / (math.exp(-r) + 3 * math.exp(-3 * r))),
    ],
)
def test_any_generation_interval_matches_its_known_transform(generation, exact, growth):
    assert reproduction_from_growth(growth, generation) == approx(exact(growth), rel=1e-10)
    if exact(growth) < 1000:
        assert growth_rate(exact(growth), generation) == approx(growth, abs=1e-10)


@pytest.mark.parametrize(
    "generation", [Stages(infectious_days=18), stats.expon(scale=18), stats.lognorm(0.5, scale=5), stats.geom(0.05)]
)
def test_an_impossible_decline_is_refused_in_words(generation):
    with pytest.raises(InputError, match=r"No positive R gives a decline of 0\.059 a day"):
        reproduction_from_growth(-0.059, generation)


def test_a_heavy_tail_grows_but_cannot_decline_exponentially():
    interval = stats.lognorm(0.5, scale=5)
    assert reproduction_from_growth(0.2, interval) == approx(1 / interval.expect(lambda day: math.exp(-0.2 * day)))
    with pytest.raises(InputError, match="tail is too long"):
        growth_rate(0.8, interval)


def test_without_transmission_the_slowest_stage_sets_the_decline():
    assert growth_rate(0, UNEVEN) == -3 / 5


@pytest.mark.parametrize("stages", MODELS)
def test_generation_density_follows_a_simulated_cohort(stages):
    infectious = erlang(stages, 1, [0] * 30)[:, -stages.infectious_stages :].sum(1)
    assert stages.generation_density(range(30, -1, -1))[::-1] == approx(infectious / stages.infectious_days)
    days = np.linspace(0, 250, 5001)
    density = stages.generation_density(days)
    mean = stages.generation_mean_days
    moments = [simpson(density * weight, x=days) for weight in (1, days, (days - mean) ** 2)]
    assert moments == approx([1, mean, stages.generation_sd_days**2], rel=1e-6)


def test_generation_density_when_the_rates_nearly_tie():
    stages = Stages(latent_days=4 + 1e-13, infectious_days=4)
    assert stages.generation_density([90])[0] == approx(stats.gamma.pdf(90, 2, scale=4), rel=1e-10, abs=0)


def test_period_densities_are_the_flow_out_of_the_last_stage():
    days = range(11)
    assert UNEVEN.latent_density(days) == approx(erlang(UNEVEN, 1, [0] * 10)[:, 3] * 3 / 5)
    alone = Stages(infectious_days=2.5, infectious_stages=4)
    assert UNEVEN.infectious_density(days) == approx(erlang(alone, 1, [0] * 10)[:, -1] * 4 / 2.5)


def test_generation_moments_from_simulated_pairs():
    random = np.random.default_rng(1)
    first, second = random.gamma(6, 0.8, (2, 400_000))
    serial = random.gamma(4, 1.3, 400_000) + second - first
    moments = theory.generation_moments(
        serial_mean_days=serial.mean(), serial_sd_days=serial.std(), incubation_sd_days=first.std()
    )
    assert moments == approx((5.2, 2.6), rel=0.01)


CHANGING = [2.5] * 30 + [0.8] * 30 + [1.5] * 60


def renewal_error(stages, generation, steps_per_day):
    path = theory.simulate_renewal(CHANGING, generation, days=120, seed_share=1e-4, steps_per_day=steps_per_day)
    susceptible = erlang(stages, 1e-4, CHANGING)[:, 0]
    assert path.susceptible[1:] == approx(path.susceptible[:-1] - path.new_infections[:-1])
    return np.abs(path.new_infections / -np.diff(susceptible) - 1).max()


@pytest.mark.parametrize(("stages", "generation"), [*zip(MODELS, MODELS, strict=True), (SIR, stats.expon(scale=7))])
def test_renewal_converges_to_the_erlang_model_at_second_order(stages, generation):
    coarse, fine = (renewal_error(stages, generation, steps) for steps in (10, 20))
    assert fine < 1e-3
    assert coarse / fine == approx(4, rel=0.05)


def test_renewal_on_daily_weights_has_the_growth_and_final_size_of_theory():
    weights = [0, 1, 3, 4, 2, 1]
    path = theory.simulate_renewal(1.8, weights, days=400, seed_share=1e-15)
    assert math.log(path.new_infections[51] / path.new_infections[50]) == approx(growth_rate(1.8, weights))
    assert path.new_infections.sum() == approx(theory.final_size(1.8))
    assert list(path.to_frame()) == ["day", "susceptible", "new_infections"]


@pytest.mark.parametrize("stages", [SEIR2, UNEVEN])
@pytest.mark.parametrize(("work_days", "open_days"), [(4, [0, 1, 2, 3]), (7, [0, 1, 2, 3, 7, 8, 9])])
def test_exact_cycle_average_gives_the_simulated_growth(stages, work_days, open_days):
    daily = [2.5 if day in open_days else 0.6 for day in range(14)]
    infected = erlang(stages, 1, daily * 6, depletion=False)[:, 1:].sum(1)
    levels = {"open_reproduction": 2.5, "lockdown_reproduction": 0.6}
    exact = theory.cycle_reproduction(work_days, **levels, stages=stages)
    assert growth_rate(exact, stages) == approx(math.log(infected[-1] / infected[-15]) / 14, abs=1e-9)
    assert theory.cycle_reproduction(work_days, **levels) == approx(np.mean(daily))
    assert theory.cycle_reproduction(work_days, **levels, stages=SIR) == approx(np.mean(daily))


def test_the_published_cycles_follow_the_linear_average_and_the_exact_one_allows_a_day_more():
    table = theory.cycle_table([1.6, 1.7, 1.8], lockdown_reproduction=0.8, stages=SEIR2, target=1.1).to_frame()
    assert table.query("linear <= 1.1").groupby("open_reproduction").work_days.max().tolist() == [5, 4, 4]
    assert table.query("cheapest").work_days.tolist() == [5, 5, 4]


def test_cycle_table_marks_a_tie_and_never_a_miss():
    def marked(target):
        table = theory.cycle_table([1.5], lockdown_reproduction=0.8, stages=SIR, target=target)
        return [cell.work_days for cell in table.cells if cell.cheapest]

    assert marked(1) == [4]
    assert marked(0.7) == []
