import json
import math

import numpy as np
import pytest
from pytest import approx

import epiplan
from epiplan import Infection, Model, Stage, theory
from epiplan.present.diagram import arrows
from epiplan.present.graph_layout import place

ROLLOUT = {"vaccine.rollout_per_day": 0.005, "vaccine.efficacy": 0.9, "vaccine.immunity_days": 300}
HOLD = {"reproduction.lockdown_acts_by": "hold"}


def explained(values=None, base="us-2020"):
    result = epiplan.explain(epiplan.load_scenario(base, values))
    json.dumps(result.to_dict(), allow_nan=False)
    return result


def mixing(scenario, reproduction):
    shares = np.array([group.population_share for group in scenario.groups.values()] or [1])
    contacts = np.array(scenario.mixing.matrix or [[1.0]])
    return shares, contacts * reproduction / np.abs(np.linalg.eigvals(contacts)).max()


def seir(dead="dead", *more):
    stages = [Stage(source="E", days=3, to={"I": 1}), Stage(source="I", days=4, to={dead: 0.01, "R": 0.99}), *more]
    infection = Infection(source="S", target="E", by={"I": 1})
    model = Model(
        compartments=("S", "E", "I", "R", dead), start={"E": 1e-4}, infections=[infection], stages=stages, dead=dead
    )
    return epiplan.load_scenario("us-2020").with_model(model)


def test_the_command_gives_the_papers_figures(run):
    found = run("explain us-2020 --target 1.1 --json")
    printed = {"growth_rate": 0.18, "doubling_days": 3.91, "final_susceptible": 0.107, "peak_infected": 0.27}
    assert {key: found[key] for key in printed} == approx(printed, abs=0.005)
    assert found["herd_immunity_susceptible"] == 0.4 and not found["warnings"]
    assert found["infection_fatality_rate"] == approx(0.5 * 0.08 * 0.4 * 0.5)
    assert found["days_to_death"] == approx(5 + 7 + 2 + 5.5)
    assert found["stand_in_sir"]["growth_rate"] == approx(1.5 / 7)
    marked = {cell["open_reproduction"]: cell["work_days"] for cell in found["cycles"]["cells"] if cell["cheapest"]}
    assert (marked[1.6], marked[1.8]) == (5, 4)
    days = found["densities"].pop("days")
    assert [np.trapezoid(each, days) for each in found["densities"].values()] == approx([1, 1, 1], abs=0.005)


def test_the_report_and_errors(run, tmp_path):
    assert "as long as the whole illness" in run("explain us-2020-sir18 --report r.html --csv r.csv")
    assert (tmp_path / "r.html").read_text("utf-8").count("<img src") == 2
    assert "target = nan" in run("explain us-2020 --target nan", code=2)


@pytest.mark.parametrize(
    ("base", "warns"), [("us-2020-sir7", False), ("us-2020-cyclic", False), ("us-2020-sir18", True)]
)
def test_it_warns_of_an_infectious_period_as_long_as_the_illness(base, warns):
    assert bool(explained(base=base).warnings) == warns


@pytest.mark.parametrize("values", [{}, HOLD, {"state": {"E2": 0.01, "I2": 0.1, "resolved": 0.3}}])
def test_the_final_size_is_where_a_simulation_ends(values):
    result = explained(values)
    assert result.final_susceptible == approx(epiplan.simulate(result.scenario).final_susceptible, abs=1e-6)


def test_the_peak_of_sir_has_its_closed_form():
    result, model = (
        explained(base="us-2020-sir7"),
        theory.CanonicalSIR(infection_rate=2.5 / 7, removal_rate=1 / 7, infected=1e-4),
    )
    assert result.peak_day == approx(model.peak_day, abs=0.02)
    assert result.peak_infected == approx(model.peak_infected, rel=1e-4)


@pytest.mark.parametrize("level", [0, 0.8, 1])
@pytest.mark.parametrize("base", ["us-2020-sir7", "us-2020-ages"])
def test_limits_at_and_under_one(level, base):
    result = explained({"reproduction.initial": level}, base)
    assert result.doubling_days is None and result.herd_immunity_susceptible == 1
    assert np.sign(result.growth_rate) == np.sign(level - 1) and (result.halving_days is None) == (level == 1)
    assert result.peak_infected == approx(1e-4, rel=0.2)
    if level < 1:  # generation after generation: K + K² + ...
        shares, contacts = mixing(result.scenario, level)
        seed = 1e-4 * (6 / 7 if result.scenario.groups else 1)  # the 2/7 of it in I2 have half their period left
        offspring = np.linalg.solve(np.eye(len(shares)) - contacts, contacts.sum(axis=1))
        assert result.final_size == approx(seed * shares @ offspring, rel=0.005, abs=1e-12)


def test_without_a_seed_or_deaths():
    result = explained({"transmission.seed_share": 0, "clinical.hospital_share": 0})
    assert (result.final_size, result.infection_fatality_rate, result.days_to_death) == (0, 0, None)


def test_once_caution_is_learnt_the_open_r_counts():
    assert explained({"reproduction.learning_days": 0}, "us-2020-sir7").growth_rate == approx(0.5 / 7)


@pytest.mark.parametrize("acts_by", ["hold", "reshuffle"])
def test_the_locked_pace_is_the_simulated_one(acts_by):
    values = {
        "reproduction.lockdown_acts_by": acts_by,
        "reproduction.learning_days": 0,
        "transmission.seed_share": 1e-9,
    }
    result = explained(values)
    infections = epiplan.simulate(result.scenario, epiplan.Lockdown(0, 200)).to_frame()["daily_infections"]
    assert result.paces[-1].growth_rate == approx(math.log(infections[100] / infections[99]), abs=1e-5)


def test_groups_reach_the_final_size_of_their_matrix():
    result = explained(base="us-2020-ages")
    shares, contacts = mixing(result.scenario, 2.5)
    attacked = np.ones(3)
    for _ in range(200):
        attacked = 1 - np.exp(-contacts @ attacked)
    assert result.final_susceptible == approx(1 - shares @ attacked, abs=1e-4)
    assert result.infection_fatality_rate == approx(shares @ [0.002, 0.035, 0.42] * 0.5 * 0.4 * 0.5)
    assert 0.4 < result.herd_immunity_susceptible < 0.5


def test_a_model_of_ones_own_agrees_with_the_closed_forms():
    result = explained(base=seir())
    assert (1 + 3 * result.growth_rate) * (1 + 4 * result.growth_rate) == approx(2.5)
    assert (result.infection_fatality_rate, result.days_to_death) == approx((0.01, 7))
    assert result.final_susceptible == approx(theory.final_susceptible(2.5, infected=1e-4), abs=1e-6)
    endemic = explained(base=seir("dead", Stage(source="R", days=200, to={"S": 1})))
    assert endemic.final_size is None and endemic.infection_fatality_rate == approx(0.01)


@pytest.mark.parametrize(
    ("base", "values", "words"),
    [
        ("us-2020-ages", {}, {"0.2–\n42%", "X", "5.5 days"}),
        ("us-2020", HOLD | ROLLOUT | {"transmission.immunity_days": 200}, {"S held", "V", "300 days", "200 days"}),
        ("us-2020-cyclic", {"transmission.latent_stages": 8}, {"E1–8", "3 days", "resolving"}),
        (seir("$<b>_$"), {}, {"$<b>_$", "99%"}),
    ],
)
def test_the_flow_diagram_shows_the_model_with_no_boxes_overlapping(base, values, words):
    result = explained(values, base)
    [axes] = epiplan.plot(result).axes
    assert words <= {text.get_text() for text in axes.texts}
    boxes = [patch.get_bbox() for patch in axes.patches if hasattr(patch, "get_boxstyle")]
    assert len(boxes) == len({name for arrow in arrows(result.flows, result.scenario) for name in arrow[:2]})
    assert not any(one.overlaps(other) for index, one in enumerate(boxes) for other in boxes[:index])


def test_any_graph_is_laid_out_without_overlap():
    rng, names = np.random.default_rng(0), list("abcdefghij")
    for _ in range(200):
        edges = list(dict.fromkeys(map(tuple, rng.choice(names, (rng.integers(1, 20), 2)).tolist())))
        boxes = place(names, edges, {}, "j").values()
        cells = [(column, box.lane) for box in boxes for column in range(box.first, box.last + 1)]
        assert len(boxes) == len(names) and len(cells) == len(set(cells))
