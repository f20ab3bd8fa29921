import copy
import json
import pickle

import pytest

from epiplan import InputError
from epiplan.cli.wording import for_terminal
from epiplan.notices import Command, Notice, Option, Setting, by_weight

LATE = Notice("Reports of {x} lag. Give ", Option("drop_last", 3), ".", kind="incomplete_reports", weight="grave")


@pytest.mark.parametrize(
    ("mend", "python", "terminal"),
    [
        (Option("drop_last"), "`drop_last`", "--drop-last"),
        (Option("start", "2020-03-01"), "`start='2020-03-01'`", "--from 2020-03-01"),
        (Option("column", ["a b", "c"]), "`column=['a b', 'c']`", "--column 'a b' --column c"),
        (
            Setting("transmission.elimination", True),
            "`transmission.elimination=True`",
            "--set transmission.elimination=true",
        ),
        (Command("estimate_rt"), "`epiplan.estimate_rt`", "`epiplan rt`"),
    ],
)
def test_each_user_gets_the_mend_in_their_own_words(mend, python, terminal):
    notice = Notice("Try ", mend)
    assert notice == f"Try {python}"
    assert for_terminal(InputError(notice)) == f"Try {terminal}"
    assert for_terminal({"warnings": [notice], "loss": 1.5}) == {"warnings": [f"Try {terminal}"], "loss": 1.5}


@pytest.mark.parametrize("again", [copy.deepcopy, lambda notice: pickle.loads(pickle.dumps(notice))])
def test_a_notice_survives_copying(again):
    copied = again(LATE)
    assert (copied, copied.kind, copied.weight, copied.mends) == (LATE, LATE.kind, "grave", (Option("drop_last", 3),))


def test_a_notice_is_a_string_and_keeps_its_mends_inside_another():
    assert json.loads(json.dumps(LATE)) == "Reports of {x} lag. Give `drop_last=3`."
    assert for_terminal(Notice("Cases: ", LATE)) == "Cases: Reports of {x} lag. Give --drop-last 3."


def test_the_gravest_come_first_and_once():
    assert by_weight([Notice("a", weight="footnote"), "b", LATE, "b"]) == [LATE, "b", "a"]
