import numpy as np
import pytest
from oracles.scenarios import TWO_GROUPS
from scipy.optimize import fixed_point

from epiplan import Cycle, InputError, Lockdown, Targeted, load_scenario, simulate
from epiplan.outcomes.outcome import FIGURES


@pytest.mark.parametrize("preset", ["us-2020", "us-2020-cyclic"])
def test_identical_groups_equal_one(preset):
    groups = {name: {"population_share": share} for name, share in zip("abc", (0.2, 0.3, 0.5), strict=True)}
    one, three = (simulate(load_scenario(preset, each), Cycle(40, 60, 200, 6)) for each in ({}, {"groups": groups}))
    assert [getattr(three, key) for key in FIGURES] == pytest.approx([getattr(one, key) for key in FIGURES], rel=1e-9)
    assert three.herd_immunity == pytest.approx(0.6, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_final_sizes_solve_the_equation_for_groups(seed):
    random = np.random.default_rng(seed)
    shares, contacts = random.dirichlet([5] * 4), random.exponential(size=(4, 4))
    groups = {f"g{index}": {"population_share": share} for index, share in enumerate(shares)}
    outcome = simulate(load_scenario("us-2020", {"groups": groups, "mixing.matrix": contacts.tolist()}))
    scaled = contacts * 2.5 / abs(np.linalg.eigvals(contacts)).max()
    # The seed is spread over the stages, so it has 6/7 of its infectiousness ahead.
    escaped = fixed_point(lambda s: (1 - 1e-4) * np.exp(-scaled @ (1 - s - 1e-4 / 7)), np.zeros(4), method="iteration")
    assert [group.final_susceptible for group in outcome.groups] == pytest.approx(escaped, abs=1e-7)


def test_a_lockdown_acts_on_both_sides_of_a_contact():
    scenario = load_scenario("us-2020", TWO_GROUPS | {"transmission.seed_share": 0})
    contacts, sides = np.array(scenario.mixing.matrix), np.sqrt([2.5, 0.8])
    radius = [abs(np.linalg.eigvals(each)).max() for each in (contacts * np.outer(sides, sides), contacts)]
    outcome = simulate(scenario, Targeted({"old": Lockdown(0, 7)}))
    assert outcome.to_frame()["reproduction"][0] == pytest.approx(radius[0] / radius[1])
    assert outcome.loss == pytest.approx(0.1 * 0.3 * 7 / 365, rel=1e-3)


def test_uneven_mixing_lowers_herd_immunity_as_it_should():
    """With contacts in proportion to activity a, each group's S is exp(−a·x) for one x."""
    shares, activity = np.array([0.25, 0.5, 0.25]), np.array([0.5, 1, 2])
    values = {
        "groups": {f"g{index}": {"population_share": share} for index, share in enumerate(shares)},
        "mixing.matrix": np.outer(activity, activity * shares).tolist(),
    }
    escaped = np.exp(-np.linspace(0, 2, 20_001)[:, None] * activity)
    effective = 2.5 * escaped @ (shares * activity**2) / (shares @ activity**2)
    expected = np.interp(-1, -effective, 1 - escaped @ shares)
    assert simulate(load_scenario("us-2020", values)).herd_immunity == pytest.approx(expected, abs=1e-3)


def test_a_swapped_matrix_is_a_warning():
    assert not any("swapped" in warning for warning in simulate("us-2020-ages").warnings)
    swapped = np.transpose(load_scenario("us-2020-ages").mixing.matrix).tolist()
    assert "swapped" in simulate(load_scenario("us-2020-ages", {"mixing.matrix": swapped})).warnings[-1]


def test_an_unknown_group_is_refused():
    with pytest.raises(InputError, match="Did you mean 'adults'"):
        simulate("us-2020-ages", Targeted({"adult": Lockdown(0, 9)}))
