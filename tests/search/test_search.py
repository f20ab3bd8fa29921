"""The pruned search against brute force."""

from itertools import product

import numpy as np
import pytest
from oracles.brute_force import every_calendar, losses, score
from oracles.scenarios import EXTENSIONS, TWO_GROUPS, random_scenario
from scipy.ndimage import minimum_filter

from epiplan import InfeasibleError, InputError, Limits, Lockdown, load_scenario, plan, simulate
from epiplan.model import flow_system
from epiplan.search.choose import best_for
from epiplan.search.families import Options

EXACT = 1e-9


def assert_search_equals_brute_force(scenario, work_days=0, limits=None):
    calendars = every_calendar(scenario, work_days)
    least = losses(scenario, calendars, limits).min()
    options = Options.of("lockdown", work_days, limits)
    if least == np.inf:
        with pytest.raises(InfeasibleError, match="No policy of this family meets"):
            best_for(flow_system(scenario), options)
        return
    choice = best_for(flow_system(scenario), options)
    assert choice.certified
    assert losses(scenario, choice.policy.calendar(scenario)[None], limits)[0] == pytest.approx(least, abs=EXACT)


@pytest.mark.parametrize("seed", range(12))
def test_lockdowns(seed):
    assert_search_equals_brute_force(random_scenario(seed, 70))


@pytest.mark.parametrize("work_days", range(1, 11))
def test_cycles(work_days):
    assert_search_equals_brute_force(random_scenario(20 + work_days, 38), work_days)


@pytest.mark.parametrize("seed", range(16))
def test_limits(seed):
    random = np.random.default_rng(seed)
    scenario, work_days = random_scenario(40 + seed, 36), [0, 4, 0, 8][seed % 4]
    peaks = score(scenario, every_calendar(scenario))[3]
    ceiling = float(np.quantile(peaks, random.uniform(0, 0.5))) * 1.0001
    limits = Limits(random.integers(0, 6), [None, random.integers(3, 25)][seed % 3 > 0], [ceiling, None][seed > 12])
    assert_search_equals_brute_force(scenario, work_days, limits)


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize("seed", [1, 4])
def test_each_extension(extension, seed):
    assert_search_equals_brute_force(random_scenario(seed, values=EXTENSIONS[extension]))


@pytest.mark.parametrize(
    "extension", ["hold", "elimination", "variant", "behaviour at work", "worse care", "imports", "groups"]
)
def test_cycles_with_extensions(extension):
    assert_search_equals_brute_force(random_scenario(7, 32, EXTENSIONS[extension]), 5)


def test_the_answer_does_not_depend_on_the_threads(monkeypatch):
    def answer(threads):
        monkeypatch.setenv("EPIPLAN_THREADS", threads)
        return plan(random_scenario(4, 120), work_days=[0, 7]).to_dict() | {"search_seconds": 0}

    assert answer("1") == answer("5")


def test_alternatives_are_the_lowest_within_a_week_of_each_date():
    scenario = random_scenario(7, 110)
    dates = [(lock, release) for lock in range(111) for release in range(lock, 111)]
    loss = np.full((111, 111), np.inf)
    loss[tuple(np.transpose(dates))] = losses(
        scenario, np.array([Lockdown(*each).calendar(scenario) for each in dates])
    )
    lowest = minimum_filter(loss, 15, mode="constant", cval=np.inf)
    alternatives = [(each.policy.lock, each.policy.release) for each in plan(scenario).alternatives]
    assert alternatives
    assert [loss[each] for each in alternatives] == pytest.approx([lowest[each] for each in alternatives], abs=EXACT)


def test_brittleness_is_the_same_plan_in_three_other_worlds():
    scenario = random_scenario(1, 60)
    result = plan(scenario)
    policy, given = result.best.policy, scenario.reproduction
    higher = {key: getattr(given, key) * 1.1 for key in ("initial", "lockdown", "open")}
    late = {"vaccine.day": 150, "horizon_days": scenario.horizon_days + 90}
    expected = {
        "vaccine_late": simulate(scenario.with_values(late), policy),
        "start_late": simulate(scenario, Lockdown(policy.lock + 7, policy.release)),
        "reproduction_higher": simulate(scenario.with_values({"reproduction": higher}), policy),
    }
    assert {name: (each.loss, each.deaths_per_million) for name, each in result.brittleness.items()} == {
        name: (each.loss, each.deaths_per_million) for name, each in expected.items()
    }


def test_targeted_dates_are_certified_only_where_all_were_tried():
    scenario = random_scenario(6, 9, TWO_GROUPS | {"transmission.seed_share": 0.03, "horizon_days": 50})
    alone = every_calendar(scenario)[:, :, 0]
    least = losses(scenario, np.array([np.column_stack(pair) for pair in product(alone, repeat=2)])).min()
    small = plan(scenario, family="targeted")
    assert small.certified
    assert small.best.loss == pytest.approx(least, abs=EXACT)

    longer = random_scenario(6, 70, TWO_GROUPS)
    large = plan(longer, family="targeted")
    assert not large.certified
    assert large.best.loss < plan(longer).best.loss
    assert sum(group.output_loss + group.life_loss for group in large.best.groups) == pytest.approx(large.best.loss)


@pytest.mark.parametrize(
    "values", [{"vaccine.day": 0}, {"vaccine.day": 1}, {"transmission.seed_share": 0}, {"economy.value_of_life": 0}]
)
@pytest.mark.parametrize("work_days", [0, 5])
def test_nothing_is_locked_where_nothing_can_be_gained(values, work_days):
    scenario = random_scenario(0, values={"transmission.seed_share": 1e-6} | values)
    assert plan(scenario, work_days=work_days).best.locked_days == 0


def test_a_horizon_that_cuts_off_the_epidemic_is_a_warning():
    cut_off = simulate(load_scenario("us-2020", {"vaccine.day": 50, "horizon_days": 55}))
    assert "cuts off an epidemic" in cut_off.warnings[-1]
    assert [warning.kind for warning in simulate("us-2020", Lockdown(37, 91)).warnings] == ["heavy_toll"]


def test_a_search_past_the_limit_is_refused():
    with pytest.raises(InputError, match="1,830 days at most"):
        plan(load_scenario("us-2020", {"vaccine.day": 2000, "horizon_days": 2000}), work_days=5)
