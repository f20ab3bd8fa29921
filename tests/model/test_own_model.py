import numpy as np
import pytest
from oracles.brute_force import every_calendar, losses
from oracles.scenarios import random_scenario

from epiplan import (
    Infection,
    InputError,
    Lockdown,
    Model,
    Stage,
    load_scenario,
    plan,
    save_scenario,
    simulate,
    simulate_runs,
)


def sird(**changes):
    parts = {
        "compartments": ["S", "I", "R", "D"],
        "start": {"I": 1e-3},
        "infections": [Infection(source="S", target="I", by={"I": 1})],
        "stages": [Stage(source="I", days=4, to={"R": 0.99, "D": 0.01})],
        "dead": "D",
    }
    return Model(**parts | changes)


TWO_STRAINS = sird(
    compartments=["S", "I", "J", "R", "immune", "D"],
    start={"I": 1e-3, "J": 1e-5},
    infections=[
        Infection(source="S", target="I", by={"I": 1}),
        Infection(source="S", target="J", by={"J": 1.3}),
        Infection(source="R", target="J", by={"J": 0.7}),
    ],
    stages=[
        Stage(source="I", days=3, to={"R": 0.99, "D": 0.01}),
        Stage(source="J", days=3, to={"immune": 0.98, "D": 0.02}),
    ],
)


def test_a_built_in_model_declared_by_hand_gives_the_same_outcome():
    built_in = load_scenario(
        "us-2020-cyclic", {"transmission": {"latent_days": 0, "infectious_stages": 1}, "state": {"I1": 1e-4}}
    )
    by_hand = sird(
        compartments=["S", "I", "ill", "H", "X", "R", "D"],
        start={"I": 1e-4},
        stages=[
            Stage(source="I", days=4, to={"ill": 1}),
            Stage(source="ill", days=5, to={"H": 0.04, "R": 0.96}),
            Stage(source="H", days=2, to={"X": 0.4, "R": 0.6}),
            Stage(source="X", days=5.5, to={"R": 0.5, "D": 0.5}, overflow_death_share=0.5),
        ],
        icu=["X"],
        absent={"H": 1, "X": 1},
    )
    own, expected = (
        simulate(each, Lockdown(22, 60)) for each in (load_scenario("us-2020-cyclic").with_model(by_hand), built_in)
    )
    assert expected.overflow_deaths > 0
    assert (own.loss, own.deaths, own.peak_icu_ratio) == pytest.approx(
        (expected.loss, expected.deaths, expected.peak_icu_ratio)
    )


def test_a_second_susceptible_class_counts_towards_r():
    frail = sird(
        compartments=["S", "frail", "I", "R", "D"],
        start={"frail": 0.5, "I": 1e-6},
        infections=[Infection(source="S", target="I", by={"I": 1}), Infection(source="frail", target="I", by={"I": 3})],
    )
    scenario = load_scenario("us-2020").with_model(frail)
    frame = simulate(scenario).to_frame()
    assert np.log(frame["I"][2] / frame["I"][1]) == pytest.approx((2.5 - 1) / 4, rel=1e-4)
    assert (frame["reproduction"][0], frame["susceptible"][0]) == pytest.approx((2.5, 1 - 1e-6))
    assert simulate_runs(scenario, runs=4).mean["deaths"] == pytest.approx(simulate(scenario).deaths, rel=0.02)


@pytest.mark.parametrize("seed", [1, 4])
def test_two_strains_are_planned_run_and_saved(seed, tmp_path):
    scenario = random_scenario(seed, 60).with_model(TWO_STRAINS)
    best = plan(scenario).best
    assert best.loss == pytest.approx(losses(scenario, every_calendar(scenario)).min(), abs=1e-9)
    runs = simulate_runs(scenario, runs=20)
    assert runs.mean["deaths"] == pytest.approx(runs.deterministic.deaths, rel=0.02)
    save_scenario(scenario, tmp_path / "own.toml")
    assert load_scenario(tmp_path / "own.toml") == scenario


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sird(stages=[Stage(source="I", days=4, to={"R": 0.9})]), "leaks people"),
        (lambda: sird(stages=[Stage(source="I", days=4, to={"Rr": 1})]), "'Rr' is not one of .* Did you mean 'R'"),
        (lambda: sird(stages=[]), "infectious for ever"),
        (lambda: sird(start={"I": 0.7, "R": 0.7}), "hold 1.4 of the population"),
        (lambda: sird(compartments=["R", "S", "I", "D"]), "first compartment is the susceptible"),
        (lambda: sird(dead="I"), "people leave 'I'"),
    ],
)
def test_a_faulty_model_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        simulate(load_scenario("us-2020").with_model(make()))
