"""Mends as the app's user knows them: by the label of a control or a tab."""

import json
import re
from collections.abc import Collection

from epiplan.app.scenario_controls import CONTROLS
from epiplan.notices import Command, Mend, Option, Setting, worded

# By the function of the library that each one calls, in the order in which they stand.
TABS = {
    "advise": "This week's advice",
    "simulate": "Try a policy",
    "plan": "Best plan",
    "frontier": "Lives and output",
    "regret": "If the model is wrong",
    "robust": "Robust plan",
    "simulate_runs": "Stochastic runs",
    "fit": "Fit to deaths",
}
# By the name of the argument that each control gives.
LABELS = {
    "absent_days": "Days with no count",
    "admissions": "Column of admissions",
    "base": "Start from",
    "cases": "Column of cases",
    "column": "Column of deaths",
    "criterion": "Make least",
    "date_column": "Column of dates",
    "date_order": "Order of dates",
    "decimal": "Decimal mark",
    "draws": "Scenarios to draw",
    "drop_last": "Leave off the last",
    "earliest_start": "No lockdown before",
    "encoding": "Encoding",
    "family": "Kind of policy",
    "icu_beds": "Intensive care (ICU) beds",
    "icu_ceiling": "Highest ICU load",
    "kind": "Kind of counts",
    "locked": "Lockdowns so far",
    "max_locked_days": "Locked for at most",
    "method": "Method",
    "min_days": "A lockdown lasts at least",
    "notice_days": "Notice before a change",
    "phases": "Phases",
    "population": "Population",
    "region": "Region",
    "repeats": "Repeated rows",
    "reporting_delay_days": "Delay in reporting",
    "runs": "Runs",
    "sheet": "Sheet",
    "start": "First date to fit",
    "today": "Today",
    "until": "Last date to fit",
    "vaccine": "Vaccine",
    "week_date": "A week is dated by",
    "where": "Rows to keep",
    "work_days": "Work cycle",
}
CHOICES = {
    "absent_days": {"missing": "Are unknown", "zero": "Had no deaths"},
    "date_order": {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
    "decimal": {".": "Point: 1,234.5", ",": "Comma: 1.234,5"},
    "kind": {"daily": "Deaths each day", "weekly": "Deaths each week", "cumulative": "A running total"},
    "method": {"least-squares": "Least squares (quick)", "bayes": "Bayesian (slower)"},
    "repeats": {"add": "Add them up", "last": "Keep the last"},
    "week_date": {"start": "Its first day", "end": "Its last day"},
}
_PART_OF = {"read_deaths": "fit", "forecast": "advise"}
_ABSENT = re.compile("\0(.*?)\0", re.DOTALL)  # around a mend that has no control


def for_app(message: str | Exception, without: Collection[str] = ()) -> str:
    """A warning or an error for the page. A sentence is left out if all that it offers is what the app lacks.

    Options named in `without` count as lacking.

    >>> from epiplan.notices import Notice
    >>> for_app(Notice("Too few days. Give ", Option("method", "bayes"), ". Or try ", Command("sweep"), "."))
    'Too few days. Give “Bayesian (slower)” under “Method”.'
    """
    offered: list[str] = []

    def word(mend: Mend) -> str:
        if (isinstance(mend, Option) and mend.name in without) or not (control := _control(mend)):
            return f"\0{getattr(mend, 'name', '').replace('_', ' ')}\0"
        offered.append(control)
        return control

    first, *others = re.split(r"(?<=[.?])(?=\s+[A-Z\0])", worded(message, word))
    kept = [each for each in others if not _ABSENT.search(each) or any(control in each for control in offered)]
    return _ABSENT.sub(r"`\1` (outside this app)", "".join([first, *kept]))


def _control(mend: Mend) -> str | None:
    match mend:
        case Command(name) if tab := TABS.get(_PART_OF.get(name, name)):
            return f"the tab “{tab}”"
        case Option(name, value) if name in LABELS:
            if value is None or value is True:
                return f"“{LABELS[name]}”"
            values = (
                value if isinstance(value, list | tuple) else [f"{value * 100:g}" if name == "icu_ceiling" else value]
            )
            words = (CHOICES.get(name, {}).get(each, each) for each in values)
            return f"“{', '.join(map(str, words))}” under “{LABELS[name]}”"
        case Setting(key, value) if field := CONTROLS.get(key):
            return f"“{field.label}”" if value is None else f"{field.text(value)} for “{field.label}”"
        case Setting(key, value):  # any key can be reached by downloading the scenario and uploading it again
            given = "" if value is None else f" = {json.dumps(value, ensure_ascii=False, default=str)}"
            return f"`{key}{given}` in the scenario's file"
    return None
