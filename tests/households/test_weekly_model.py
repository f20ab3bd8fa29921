"""The preset against the published table, and against a solver written from the paper's equations."""

import numpy as np
import pytest
from oracles.households import weekly_sir_macro
from pytest import approx

from epiplan import equilibrium, load_scenario


def test_the_published_table():
    result = equilibrium("sir-macro")
    assert (round(result.peak_infected, 4), result.peak_day / 7) == (0.0523, 33)
    assert (round(result.deaths_per_million), round(result.ever_infected, 3)) == (2679, 0.536)
    assert (round(result.consumption_first_year, 4), round(result.consumption_trough, 4)) == (-0.0467, -0.0977)
    assert result.residual < 1e-9 and result.welfare_gain == 0


@pytest.mark.parametrize(
    ("fatality", "seed", "tax"),
    [(0.01, 0.001, 0), (0.001, 1e-6, 0), (0.03, 0.05, 0), (0.005, 0.001, 0.6 * np.sin(np.arange(250) / 80) ** 2)],
)
def test_other_fatality_rates_seeds_and_taxes(fatality, seed, tax):
    scenario = load_scenario("sir-macro", {"clinical.fatality_share": fatality, "transmission.seed_share": seed})
    result = equilibrium(scenario, tax=np.broadcast_to(tax, 250).repeat(7))
    *paths, welfare_in_weeks = weekly_sir_macro(fatality, seed, tax)
    ours = result.to_frame()[["susceptible", "infected", "cumulative_deaths", "consumption"]].to_numpy().T
    np.testing.assert_allclose(ours, paths, rtol=1e-4, atol=1e-7)
    assert result.welfare_loss == approx(-welfare_in_weeks * 7 / 365, rel=1e-5)


def test_static_expectations_meet_their_closed_form():
    """Someone who thinks that this week will repeat for ever has values that solve two linear equations."""
    from oracles.households import BETA, OTHER, SHOPPING, THETA, WAGE, WORKING

    frame = equilibrium("sir-macro", expectations="static").to_frame()
    hours, infected, usual = 28 * (1 + frame["susceptible_hours"]), frame["infected"], np.log(28 * WAGE) - 0.5
    per_hour = infected * (SHOPPING * WAGE * 0.8 * 28 * WAGE + WORKING * 28)
    risk = per_hour * hours + infected * OTHER
    ill = (usual + np.log(0.8) + BETA * 7 / 18 * 0.995 * usual / (1 - BETA)) / (1 - BETA * 11 / 18)
    susceptible = (np.log(WAGE * hours) - THETA * hours**2 / 2 + BETA * risk * ill) / (1 - BETA * (1 - risk))
    np.testing.assert_allclose(1 / hours - THETA * hours, BETA * (susceptible - ill) * per_hour, rtol=1e-4, atol=1e-9)
    assert hours.min() < 27.95


def test_the_gain_in_consumption_would_leave_people_as_well_off():
    result = equilibrium("sir-macro", tax=[0.4] * 400)
    _, _, dead, _, without = weekly_sir_macro()
    gain_in_weeks = weekly_sir_macro(tax=np.append([0.4] * 57 + [0.4 / 7], [0] * 192))[-1] - without
    discount = 0.96 ** (np.arange(20_000) / 52)
    lifetime = discount @ (1 - np.pad(dead, (0, 20_000 - 250), "edge"))
    assert np.log1p(result.welfare_gain_consumption) * lifetime == approx(gain_in_weeks, rel=2e-4)
    assert result.to_dict()["money"]["welfare_gain"] == approx(gain_in_weeks * 58_000 * 7 / 365 * 329_529_000, rel=2e-4)
