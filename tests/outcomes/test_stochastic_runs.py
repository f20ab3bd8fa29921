import numpy as np
import pytest
from oracles.scenarios import EXTENSIONS, SIR, random_scenario

from epiplan import InputError, Lockdown, Trigger, load_scenario, simulate_runs


@pytest.mark.parametrize("reproduction", [1.5, 2.5, 5])
def test_one_case_dies_out_with_probability_one_over_r(reproduction):
    values = {"population": 100_000, "transmission.seed_share": 1e-5, "reproduction.initial": reproduction}
    scenario, runs = load_scenario("us-2020", SIR | values | {"vaccine.day": 150, "horizon_days": 150}), 3000
    chance = 1 / reproduction
    error = (chance * (1 - chance) / runs) ** 0.5
    assert simulate_runs(scenario, runs=runs).extinction_probability == pytest.approx(chance, abs=3 * error)


@pytest.mark.parametrize("extension", [name for name in EXTENSIONS if name not in ("hold", "elimination")])
def test_in_a_large_population_the_mean_follows_the_equations(extension):
    scenario = random_scenario(1, values=EXTENSIONS[extension])
    result = simulate_runs(scenario, Lockdown(15, 30), runs=8 if scenario.vaccine.day else 2000)
    assert result.mean["deaths"] == pytest.approx(result.deterministic.deaths, rel=0.02)
    assert result.mean["loss"] == pytest.approx(result.deterministic.loss, rel=0.02)


@pytest.mark.parametrize(("population", "runs"), [(20, 2000), (100_000_000, 4)])
def test_stages_keep_their_mean_length(population, runs):
    """Everyone starts ill, so the output lost counts the days of illness."""
    values = SIR | {
        "population": population,
        "clinical.fatality_share": 0,
        "transmission.infectious_stages": 3,
        "state": {"I1": 1},
        "economy": {"discount_rate": 0, "workweek_days": 7},
        "vaccine.day": 60,
        "horizon_days": 60,
    }
    assert simulate_runs(load_scenario("us-2020", values), runs=runs).mean["loss"] * 365 == pytest.approx(7, rel=0.01)


def test_a_seed_gives_the_same_runs_on_any_number_of_threads(monkeypatch):
    def runs(threads, seed):
        monkeypatch.setenv("EPIPLAN_THREADS", threads)
        scenario = random_scenario(1, values={"population": 50_000})
        return simulate_runs(scenario, Trigger("prevalence", 5000, 1000), runs=600, seed=seed).to_dict()

    assert runs("1", 7) == runs("3", 7)
    assert runs("1", 7)["mean"] != runs("1", 8)["mean"]


def test_quantiles_are_ordered_and_a_breach_is_counted():
    result = simulate_runs(load_scenario("us-2020", {"population": 200_000}), Lockdown(30, 200), runs=200)
    assert (np.diff(result.to_frame().filter(like="cumulative_deaths")) >= 0).all()
    peaks = result.quantiles["peak_icu_ratio"]
    assert peaks["0.05"] < 1 < peaks["0.95"]
    assert 0.05 < result.icu_breach_probability < 0.95


def test_a_disease_that_is_imported_again_has_not_died_out():
    scenario = load_scenario("us-2020", {"transmission.seed_share": 0, "transmission.imports_per_day": 1})
    assert simulate_runs(scenario, runs=20).extinction_probability == 0


def test_lock_and_hold_is_refused_by_name():
    with pytest.raises(InputError, match="lock-and-hold"):
        simulate_runs(random_scenario(1, values=EXTENSIONS["hold"]))
