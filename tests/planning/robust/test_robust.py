import numpy as np
import pytest
from oracles.brute_force import every_calendar, losses
from oracles.scenarios import random_scenario
from scipy import stats

from epiplan import InfeasibleError, InputError, Limits, Lockdown, load_scenario, plan, regret, robust, simulate

WEIGHTS = np.array([1, 2, 3, 4]) / 10


def rivals(seed, days):
    """Four scenarios on one calendar, one of them with an earlier vaccine."""
    shared = {"start_date": "2020-03-04"}
    return [random_scenario(4 * seed + each, days - 9 * (each == 2), shared) for each in range(4)]


def criterion_of(name, loss, best):
    """CVaR at 0.5 by its definition as a minimum, where the library sorts."""
    return {
        "expected": WEIGHTS @ loss,
        "worst": loss.max(axis=0),
        "regret": (loss - best[:, None]).max(axis=0),
        "cvar": np.min([level + WEIGHTS @ np.maximum(loss - level, 0) / 0.5 for level in loss], axis=0),
    }[name]


@pytest.mark.parametrize("criterion", ["expected", "worst", "regret", "cvar"])
@pytest.mark.parametrize(
    ("seed", "days", "work_days", "limits"),
    [(0, 60, 0, None), (1, 60, 0, Limits(2, 20)), (2, 30, 6, None), (3, 45, 0, Limits(icu_ceiling=3))],
)
def test_each_criterion_equals_brute_force(criterion, seed, days, work_days, limits):
    scenarios = rivals(seed, days)
    calendars = every_calendar(scenarios[0], work_days)
    loss = np.array([losses(each, calendars, limits) for each in scenarios])
    best, allowed = loss.min(axis=1), loss[:, np.isfinite(loss).all(axis=0)]
    result = robust(
        scenarios, weights=[1, 2, 3, 4], criterion=criterion, cvar_level=0.5, work_days=work_days, limits=limits
    )
    assert result.certified
    assert result.value == pytest.approx(criterion_of(criterion, allowed, best).min(), abs=1e-9)
    assert result.value_of_information == pytest.approx(result.spread["robust"].expected_loss - WEIGHTS @ best)
    assert result.cost_of_protection == pytest.approx(result.best.loss - best[0], abs=1e-9)


@pytest.mark.parametrize("family", ["lockdown", "trigger"])
def test_a_set_of_one_gives_the_plain_plan(family):
    scenario = random_scenario(1, 60)
    assert robust([scenario], family=family).best.policy == plan(scenario, family=family).best.policy


def test_an_uncertain_vaccine_is_a_weighted_set_of_certain_ones():
    base = random_scenario(1, 60, {"horizon_days": 130})
    days, chances = [25, 40, 60], [0.2, 0.5, 0.3]
    joint = plan(base.with_values({"vaccine.days": days, "vaccine.probabilities": chances})).best
    apart = robust([base.with_values({"vaccine.day": day}) for day in days], weights=chances)
    assert (joint.policy, joint.loss) == (apart.best.policy, pytest.approx(apart.value))


def test_draws_are_seeded_and_checked_on_fresh_ones():
    vary = {"reproduction.open": (1.5, 2.5), "reproduction.lockdown": stats.beta(8, 4), "vaccine.day": "30:50"}
    first, again, other = (robust(random_scenario(1), vary=vary, draws=16, seed=seed) for seed in (1, 1, 2))
    assert first.to_frame().equals(again.to_frame())
    assert first.value != other.value
    frame = first.to_frame().query("plan == 'robust'")
    assert frame["loss"].nunique() == len(frame) == 32
    assert frame.query("sample == 'fresh'")["loss"].mean() == pytest.approx(first.fresh["robust"].expected_loss)


def test_a_posterior_is_split_between_the_search_and_the_check():
    values = [[1.6], [1.8], [2.0], [2.2]]
    scenario = random_scenario(1, values={"draws": {"keys": ["reproduction.open"], "values": values}})
    result = robust(scenario)
    lived = [simulate(scenario.with_values({"reproduction.open": each}), result.best.policy).loss for (each,) in values]
    assert sorted(result.to_frame().query("plan == 'robust'")["loss"]) == pytest.approx(sorted(lived))
    assert robust(scenario.with_values({"reproduction.open": 3})).scenarios == 1


@pytest.mark.parametrize(
    ("scenarios", "arguments", "message"),
    [
        ([], {}, "0 scenarios"),
        (["us-2020", "us-2020-sir7"], {"weights": [2, -1]}, "above 0"),
        (["us-2020", "us-2020-sir7"], {"weights": [1]}, "each of the 2"),
        (["us-2020", "us-2020-ages"], {}, "differ in their groups"),
        ("us-2020", {"vary": {"reproduction.opn": (1, 2)}}, "Did you mean 'open'"),
        ("us-2020", {"vary": {"reproduction.open": (2, 1)}}, "not a range"),
        ("us-2020", {"vary": {"clinical.icu_share": "normal(0.9,0.5)"}}, "not a valid scenario"),
        ("us-2020", {"vary": {"reproduction.open": (1, 2)}, "draws": 5000}, "over the 1,000"),
        (load_scenario("us-2020-ages", {"horizon_days": 9000}), {"vary": {"reproduction.open": (1, 2)}}, "GB, over"),
        ("us-2020", {"criterion": "wrost"}, "Did you mean 'worst'"),
    ],
)
def test_bad_sets_are_refused(scenarios, arguments, message):
    with pytest.raises(InputError, match=message):
        robust(scenarios, **arguments)


def test_a_nominal_scenario_outside_the_set_does_not_make_it_infeasible():
    limits = Limits(earliest_start=40, icu_ceiling=1)
    result = robust("us-2020", vary={"reproduction.initial": (1.5, 1.8)}, draws=4, limits=limits)
    assert result.spread["robust"].within_limits == 1
    assert any("nominal plan is made without it" in warning for warning in result.warnings)
    assert result.to_frame()["reproduction.initial"].between(1.5, 1.8).all()


def test_limits_that_no_policy_meets_are_named():
    with pytest.raises(InfeasibleError, match="at most 5 locked days, ICU load at most 100% of capacity"):
        robust(["us-2020", "us-2020-sir7"], limits=Limits(max_locked_days=5, icu_ceiling=1))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", ["lockdown", "trigger"])
def test_regret_is_never_negative_and_zero_on_the_diagonal(seed, family):
    result = regret(dict(zip("abcd", rivals(seed, 60), strict=True)), family=family)
    table = result.to_frame().pivot(index="assumed", columns="actual", values="regret").to_numpy()
    assert (table >= 0).all()
    assert table.diagonal().tolist() == [0] * 4
    assert table.max() > 0


def test_a_given_policy_has_its_regret():
    cell = regret("us-2020", policy=Lockdown(37, 91)).cell("given policy", "us-2020")
    assert cell.regret == pytest.approx(simulate("us-2020", Lockdown(37, 91)).loss - 0.2708374, abs=1e-6)


def test_a_trigger_wins_back_most_of_the_cost_of_a_late_vaccine():
    late = load_scenario("us-2020", {"vaccine.day": 630, "horizon_days": 820})
    scenarios = {"on time": "us-2020", "late": late}
    dates, trigger = (regret(scenarios, family=each).cell("on time", "late") for each in ("lockdown", "trigger"))
    assert trigger.won_back == pytest.approx((dates.outcome.loss - trigger.outcome.loss) / dates.regret)
    assert trigger.won_back > 0.8
