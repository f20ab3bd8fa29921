from datetime import date

import pytest
from hypothesis import given, settings, strategies as st

pytest.importorskip("shiny", reason="needs the 'app' extra")

from epiplan import InputError, Limits, Lockdown, load_scenario, presets, simulate
from epiplan.app.fields import Field
from epiplan.app.forms import FieldError, read_fields
from epiplan.app.parameters import adjusted, parameter_fields
from epiplan.app.questions import in_plain_words
from epiplan.app.rivals import rival
from epiplan.app.tabs.searches import search_fields, search_of
from epiplan.cli.policies import SearchFlags, TriggerFlags
from epiplan.planning.families import Options

KINDS = {name: load_scenario(name) for name in presets()} | {
    name: load_scenario("us-2020", values)
    for name, values in {
        "direct": {"clinical.track": "direct", "clinical.fatality_share": 0.008},
        "hazard": {"vaccine.hazard_per_day": 0.003, "vaccine.earliest_day": 200, "start_date": "2020-03-04"},
        "rollout": {"vaccine.day": 300, "vaccine.rollout_per_day": 0.005, "vaccine.efficacy": 0.9},
        "hold": {"reproduction.lockdown_acts_by": "hold", "clinical.icu_beds": 50_000},
        "learnt": {"reproduction.learning_days": 0, "state.I1": 0.001},
    }.items()
}


def entered(fields, **texts):
    return read_fields(fields, {field.name: field.text(field.value) for field in fields} | texts)


@settings(derandomize=True, deadline=None)
@given(st.floats(1e-20, 1e6), st.sampled_from([0, 2, 5, 6]))
def test_a_shown_number_reads_back_to_the_last_bit(value, power):
    field = Field("x", "X", power=power)
    assert field.read(field.text(value)) == value


@pytest.mark.parametrize(
    ("field", "text"),
    [
        *((Field("x", "X"), text) for text in ("", "nan", "inf", "1,500", "1e999", "2.5.1", "1_0")),
        *((Field("x", "X", kind="whole"), text) for text in ("1.5", "-1", "1,50")),
        (Field("x", "X", power=2, bounds=(0, 100)), "101"),
        (Field("x", "X", kind="day", start_date=date(2020, 3, 2)), "2020-03-01"),
        (Field("x", "X", kind="choice", choices={"a": "A"}), "b"),
    ],
)
def test_unclear_text_is_refused(field, text):
    with pytest.raises(InputError):
        field.read(text)


@pytest.mark.parametrize("kind", KINDS)
def test_every_control_has_an_effect_and_untouched_ones_have_none(kind):
    scenario, policy = KINDS[kind], Lockdown(30, 90)
    fields = parameter_fields(scenario)
    values = entered(fields)
    assert adjusted(scenario, fields, values) is scenario

    def figures(scenario):
        outcome = simulate(scenario, policy)
        return outcome.loss, outcome.deaths

    for field in fields:
        moved = (field.value * 0.9 or 0.5) if field.kind == "number" else field.value - 10
        assert figures(adjusted(scenario, fields, values | {field.name: moved})) != figures(scenario), field.name


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("reproduction.open", "60", "It must be a number from 0 to 50."),
        ("horizon_days", "400", "“Vaccine arrives” = 540 is after “Horizon” = 400."),
        ("clinical.icu_capacity", "0", "“Intensive care (ICU) beds” = 0 leaves"),
    ],
)
def test_the_librarys_refusal_goes_to_the_control_that_caused_it(name, text, message):
    fields = parameter_fields(scenario := KINDS["us-2020"])
    with pytest.raises(FieldError) as refusal:
        adjusted(scenario, fields, entered(fields, **{"reproduction.initial": "3", name: text}))
    assert list(refusal.value.messages) == [name]
    assert refusal.value.messages[name].startswith(message)


@pytest.mark.parametrize(
    ("kind", "texts"),
    [
        ("us-2020", {"family": "cycle", "work_days": "3-8", "icu_ceiling": "150", "earliest_start": "7"}),
        ("us-2020", {"family": "trigger", "max_locked_days": "0"}),
        ("direct", {"family": "trigger"}),
        ("hazard", {"family": "cycle", "work_days": "10", "earliest_start": "2020-03-14"}),
        ("us-2020-ages", {"family": "targeted"}),
    ],
)
def test_the_flags_shown_ask_for_the_search_that_is_run(kind, texts):
    search = search_of(entered(search_fields(KINDS[kind]), **texts), KINDS[kind])
    pairs = zip(search.flags[::2], search.flags[1::2], strict=True)
    numbers = {"max_locked_days": int, "icu_ceiling": float}
    typed = {key: numbers.get(key, str)(text) for flag, text in pairs for key in [flag[2:].replace("-", "_")]}
    trigger = TriggerFlags(watch=typed.pop("watch", None))
    from_flags = Options.of(**SearchFlags(**typed).arguments(KINDS[kind], trigger))
    assert from_flags == Options.of(**{"family": "lockdown", "work_days": 0} | search.arguments)
    assert from_flags != Options.of("lockdown", 0, Limits())


def test_a_rival_disease_changes_nothing_else():
    own = {"economy.value_of_life": 20, "transmission.seed_share": 0.001}
    other = rival("as-us-2020-sir18", load_scenario("us-2020", own), {})
    assert other.to_dict() == load_scenario("us-2020-sir18", own | {"name": other.name}).to_dict()


def test_messages_name_controls_in_place_of_flags():
    assert in_plain_words("Give `--kind` or --until, not --kinder.") == (
        "Give “Kind of counts” or “Last date to fit”, not --kinder."
    )
