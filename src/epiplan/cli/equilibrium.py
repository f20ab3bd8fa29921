"""The command for households who look ahead."""

import csv
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import epiplan
from epiplan.cli.flags import ScenarioArgument, Set, scenario_from
from epiplan.cli.output import Output
from epiplan.cli.policies import POLICY, PolicyFlags, TriggerFlags
from epiplan.errors import InputError
from epiplan.files import read_text

if TYPE_CHECKING:
    from epiplan.scenario import Scenario

_FORMS = "Give best, a rate such as 0.3, FROM:TO=RATE such as 30:90=0.3, or a .csv file with the columns day and tax."
_MAX_FILE_BYTES = 50_000_000


def _given(metavar: str, description: str) -> Any:
    return Option(metavar=metavar, help=description, rich_help_panel=POLICY)


def _rate(text: str, where: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise InputError(f"{where}: '{text:.40}' is not a rate. {_FORMS}") from None


def _from_spans(texts: list[str], scenario: "Scenario") -> list[float]:
    by_day: dict[int, float] = {}
    for text in texts:
        span, _, rate = text.partition("=")
        if span.count(":") != 1 or not rate:
            raise InputError(f"--tax {text}: several taxes must each be FROM:TO=RATE, such as 30:90=0.3.")
        first, after = (scenario.day(each.strip()) for each in span.split(":"))
        if not 0 <= first < after <= scenario.horizon_days:
            raise InputError(f"--tax {text}: FROM must come before TO, within days 0 to {scenario.horizon_days}.")
        if twice := by_day.keys() & range(first, after):
            raise InputError(f"--tax {text}: day {min(twice)} has a tax already. Give periods that do not overlap.")
        by_day |= dict.fromkeys(range(first, after), _rate(rate.strip(), f"--tax {text}"))
    return [by_day.get(day, 0.0) for day in range(max(by_day) + 1)]


def _from_file(path: Path, scenario: "Scenario") -> list[float]:
    """Each rate holds from its day until the next line's, so the table that --csv writes can be read back."""
    lines = [line for line in read_text(path, _MAX_FILE_BYTES).splitlines() if line.strip(",; \t")] or [""]
    delimiter = max(",;\t", key=lines[0].count)
    header, *rows = ([cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter))
    header = [name.lower() for name in header]
    when = next((name for name in ("day", "date") if name in header), None)
    if not (when and "tax" in header and rows):
        raise InputError(f"'{path}' needs a header with the columns day (or date) and tax, and lines under it.")
    rates, previous = [0.0] * scenario.horizon_days, -1
    for row in rows:
        cells, where = dict(zip(header, row, strict=False)), f"'{path}', at '{delimiter.join(row):.40}'"
        if len(row) != len(header):
            raise InputError(f"{where}: the line has {len(row)} cells, and the header {len(header)}. Make them agree.")
        whole, _, fraction = cells[when].replace(",", ".").partition(".")
        if whole.isdecimal() and fraction.isdecimal() and int(fraction):  # a step within a day repeats its tax
            continue
        if (day := scenario.day(whole if fraction == "0" else cells[when])) <= previous:
            raise InputError(f"{where}: the days must start from 0 or later, and rise. Put the lines in order.")
        rates[day:], previous = [_rate(cells["tax"].replace(",", "."), where)] * (len(rates) - day), day
    return rates


def _tax(texts: list[str], scenario: "Scenario") -> Any:
    if not texts or texts == ["best"]:
        return texts[0] if texts else None
    if files := _files(texts):
        return _from_file(files[0], scenario)
    if len(texts) == 1 and "=" not in texts[0]:
        return _rate(texts[0], "--tax")
    return _from_spans(texts, scenario)


def _files(texts: list[str]) -> list[Path]:
    return [Path(text) for text in texts if len(texts) == 1 and text.lower().endswith(".csv")]


def equilibrium(
    scenario: ScenarioArgument,
    *,
    set_values: Set = None,
    expectations: Annotated[
        str | None,
        Option(metavar="NAME", help="foresight of the whole path, static (today's risk will last) or none."),
    ] = None,
    tax: Annotated[
        list[str] | None,
        _given("PATH", "A tax on consumption: best, a rate such as 0.3, FROM:TO=RATE (repeatable) or FILE.csv."),
    ] = None,
    lock: Annotated[str | None, _given("DAY", "The first locked day.")] = None,
    release: Annotated[str | None, _given("DAY", "The first open day after it.")] = None,
    period: Annotated[list[str] | None, _given("LOCK:RELEASE", "One of several lockdowns. Repeatable.")] = None,
    cycle_from: Annotated[str | None, _given("DAY", "When the cycle of --work-days starts.")] = None,
    work_days: Annotated[int | None, _given("K", "A cycle's open days in a fortnight.")] = None,
    degree: Annotated[float | None, _given("0..1", "Lock to this degree only.")] = None,
    output: Output,
) -> None:
    """What people would do by themselves, what policy adds, and the best containment tax."""
    loaded = scenario_from(scenario, set_values)
    flags = PolicyFlags(lock=lock, release=release, cycle_from=cycle_from, period=period, degree=degree)
    policy, rates = flags.policy(loaded, work_days, TriggerFlags()), _tax(tax or [], loaded)
    believed: Any = expectations
    output.deliver(
        lambda: epiplan.equilibrium(loaded, policy, tax=rates, expectations=believed),
        scenarios=[scenario],
        files=_files(tax or []),
    )
