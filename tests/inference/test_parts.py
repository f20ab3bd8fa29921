"""Each numerical part against something independent of it."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats

import epiplan
from epiplan.inference.course import course_of
from epiplan.inference.descent import descend
from epiplan.inference.epidemic import Epidemic
from epiplan.inference.handover import roles
from epiplan.inference.inversion import by_fvj, by_renewal, generation_weights
from epiplan.inference.least_squares import smoothed_misfit
from epiplan.inference.noise import dependence, log_density
from epiplan.inference.sampler import check, sample
from epiplan.inference.window import window_of
from epiplan.theory import Stages, growth_rate


def epidemic_for(deaths, base="us-2020-sir7"):
    course = course_of(epiplan.load_scenario(base, {"population": 8_000_000}))
    return Epidemic(course, window_of(epiplan.read_deaths(deaths, kind="daily")))


@pytest.mark.parametrize("kind", ["daily", "cumulative"])
def test_the_smoothing_matrix_is_the_rolling_mean_despite_gaps(kind):
    rng = np.random.default_rng(1)
    counts = pd.Series(rng.poisson(40, 90), pd.date_range("2020-03-01", periods=90))
    counts = counts.cumsum() if kind == "cumulative" else counts
    series = epiplan.read_deaths(counts[rng.random(90) > 0.35], kind=kind)
    window, rolling = window_of(series), series.smoothed().dropna()
    assert list(window.dates[window.smoothed_days]) == list(rolling.index)
    assert window.smoothed == pytest.approx(rolling.to_numpy())


@pytest.mark.parametrize(("base", "days"), [("us-2020", 5 + 7 + 2 + 5.5), ("us-2020-cyclic", 3 + 4 + 5 + 2 + 5.5)])
def test_the_course_of_infection_is_the_product_and_sum_of_its_stages(base, days):
    course = course_of(epiplan.load_scenario(base))
    assert course.fatality_rate == pytest.approx(0.008)
    assert course.delay_days == pytest.approx(days, abs=0.01)


def test_deaths_with_overflow_imply_the_true_share_infected(simulated):
    deaths = simulated({0: 2.5}, 250)
    course = course_of(epiplan.load_scenario("us-2020-sir7", {"population": 8_000_000}))
    share = course.share_behind(epiplan.read_deaths(deaths, kind="daily"), deaths.index[-1])
    assert deaths.sum() / 8e6 / 0.008 > 1.5
    assert share == pytest.approx(epiplan.theory.final_size(2.5), rel=0.003)


@pytest.mark.parametrize("base", ["us-2020", "us-2020-sir18", "us-2020-cyclic"])
def test_the_batch_gives_the_deaths_of_a_scenario(simulated, base):
    deaths = simulated({0: 3, 30: 0.6, 70: 1.4}, 120, base)
    epidemic = epidemic_for(deaths, base)
    level = np.log(epidemic.seed_share) + epidemic.growth_rate(3) * epidemic.anchor_day
    batch = epidemic.deaths(np.array([[level, 3, 0.6, 1.4, 30, 70, 1], [level, 2, 1, 1, 5, 50, 0.5]] * 3))
    assert batch[10:, 4] == pytest.approx(deaths.to_numpy()[10:], rel=2e-3)


def test_the_descent_ends_where_scipy_does(simulated):
    epidemic = epidemic_for(simulated({0: 2.5, 33: 0.7}, 100, spread=0.1))
    misfit, start = smoothed_misfit(epidemic.window), np.array([-7, 2.2, 0.9, 30, 0.5])
    scipys = optimize.least_squares(
        lambda row: misfit.view(epidemic.deaths(row[None]))[:, 0] - misfit.target, start, bounds=epidemic.bounds(2)
    )
    ours = descend(epidemic, misfit, start[None], 150)
    assert ours.squares[0] == pytest.approx(2 * scipys.cost, rel=1e-3)
    assert ours.parameters[0, 1:4] == pytest.approx(scipys.x[1:4], rel=5e-3)


def test_the_likelihood_is_the_negative_binomial():
    counts, mean, size = np.array([0, 3, 40]), np.array([[0.5], [30.0]]), np.array([[2.0], [70.0]])
    scipys = stats.nbinom.logpmf(counts, size, size / (size + mean))
    assert np.diff(log_density(counts, mean, size), axis=0) == pytest.approx(np.diff(scipys, axis=0))


def test_dependence_is_the_long_run_variance_ratio():
    shocks = np.random.default_rng(0).standard_normal(40_000)
    assert dependence(shocks, 14) == 1
    assert dependence(signal.lfilter([0.8], [1, -0.5], shocks), 60) == pytest.approx(1.5 / 0.5, rel=0.1)


def test_the_sampler_draws_a_known_skewed_distribution():
    def log_gamma(walkers):
        return (3 * walkers - np.exp(walkers)).sum(axis=1)

    rng = np.random.default_rng(0)
    draws, checks = sample(log_gamma, rng.normal(size=(32, 2)), rng)
    assert not checks.warnings
    tails = [0.05, 0.5, 0.95]
    assert np.quantile(np.exp(draws), tails) == pytest.approx(stats.gamma.ppf(tails, 3), rel=0.04)


def test_walkers_that_have_not_mixed_are_warned_of():
    noise = np.random.default_rng(0).standard_normal((400, 20, 2))
    assert not check(noise).warnings
    assert "not converged" in check(noise + np.arange(20)[:, None] % 2).warnings[0]
    assert "not converged" in check(noise.cumsum(axis=0)).warnings[0]


@pytest.mark.parametrize("reproduction", [0.7, 1.0, 3.0])
def test_the_renewal_equation_inverts_exponential_growth(reproduction):
    stages = Stages(latent_days=3, latent_stages=2, infectious_days=4, infectious_stages=2)
    infections = np.exp(growth_rate(reproduction, stages) * np.arange(150))[:, None]
    assert by_renewal(infections, generation_weights(stages))[-1, 0] == pytest.approx(reproduction, rel=0.015)


def test_fvj_inverts_its_own_difference_equations_exactly():
    path = 1.5 + np.sin(np.arange(80) / 9)
    susceptible, infectious, resolving, deaths, effective = 1.0, 1e-3, 0.0, [0.0], []
    for reproduction in path:
        effective.append(reproduction * susceptible)
        deaths.append(0.01 * resolving / 10)
        new = effective[-1] * infectious / 5
        resolving += infectious / 5 - resolving / 10
        susceptible, infectious = susceptible - new, infectious + new - infectious / 5
    assert by_fvj(np.array(deaths)[:, None], 0.01, 5, 10)[0][:, 0] == pytest.approx(effective[:-2])


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ([2.5], {"initial": 0}),
        ([2.5, 1.4, 0.7], {"initial": 0, "lockdown": 2}),
        ([0.8, 1.3], {"lockdown": 0, "open": 1}),
        ([2.5, 0.7, 1.3], {"initial": 0, "lockdown": 1, "open": 2}),
        ([2.5, 0.7, 1.6, 0.6, 1.2, 0.9], {"initial": 0, "lockdown": 3, "open": 4}),
    ],
)
def test_phases_become_the_scenarios_values_by_the_stated_rule(rates, expected):
    assert roles(np.array(rates)) == expected
