import datetime as dt
from pathlib import Path

import pytest

from epiplan import InputError

pytest.importorskip("shiny")
from epiplan.app.facts_file import Facts, facts_text, read_facts

STORED = Path(__file__).parents[1] / "promises" / "region-facts-1.toml"


def test_stored_facts_are_read_and_written_again_alike():
    facts = read_facts(STORED)
    assert facts.values["release_1"] == dt.date(2020, 5, 18)
    assert facts.reading == {"region": "North", "where": ["sex=*"]}
    assert facts_text(Facts({**facts.values, "today": dt.date(2020, 10, 1)}, facts.reading)) == STORED.read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("facts_format = 1", "facts_format = 2", "upgrade"),
        ("icu_beds", "icu_bed", "Did you mean 'icu_beds'"),
        ("= 600", "= nan", "nan for “Intensive care"),
        ("= 600", "= [600]", "for “Intensive care"),
        ("= 2020-05-18", "= 'soon'", "first open day"),
        ('locked = "1"', 'locked = "99"', "Lockdowns so far"),
        ("[facts]", "[facts", "line 4"),
        ("[facts]", "[other]", "holds no region's facts"),
    ],
)
def test_an_edited_file_is_refused_by_name(tmp_path, old, new, message):
    (path := tmp_path / "facts.toml").write_text(STORED.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=message):
        read_facts(path)
