"""Dates in any common spelling. A column is read as a whole, so that one order holds for all of it."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass

from epiplan.data import words
from epiplan.data.reading import Reading, listing, unclear
from epiplan.errors import InputError

_MONTH_STEMS = (
    "jan ene gen sty tammi", "feb fev lut helmi", "mar mrz mrt maa maer", "apr avr abr kwi huhti",
    "may mai mag mei maj touko", "jun juin giu cze kesa", "jul juil lug lip heina", "aug aou ago sie elo",
    "sep set wrz syys", "oct okt ott out paz loka", "nov lis marras", "dec dez dic des gru joulu",
)  # fmt: skip
_MONTHS = {stem: month for month, stems in enumerate(_MONTH_STEMS, 1) for stem in stems.split()}
_CLOCK = re.compile(r"(?:t|,? )\d{1,2}:\d\d.*$|t\d{4,6}z?$|(?<=\d)z$| \(\d+\)$|[*†]+$")
_LATE_UTC = re.compile(r"[T ]2[123]:00(:00(\.0+)?)?(Z|\+00:?00| UTC)$")
_WEEK = re.compile(r"(\d{4})[-/ ]?(?:w|kw|s|week) ?(\d\d?)|(?:w|kw|week) ?(\d\d?)[-/ ,]+(\d{4})")
_BARE_WEEK = re.compile(r"(\d{4})[-/ ]?(\d\d?)")
_NUMERIC = re.compile(r"(?:x|[a-z]+[.,]* )?(\d{1,4}) ?[-/. 年년] ?(\d\d?) ?[-/. 月월] ?(\d{1,4})[.日일]?")
_COMPACT = re.compile(r"((?:1[6-9]|20)\d\d)(\d\d)(\d\d)(?:\.0)?")
_EASTERN_MIDNIGHTS = {hour * 3600 for hour in (21, 22, 23)}  # in seconds of the day before, in UTC
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SPREADSHEET_EPOCH, _UNIX_EPOCH = dt.date(1899, 12, 30), dt.date(1970, 1, 1)


@dataclass(frozen=True)
class Dates:
    """The date of each label that has one. An ISO week is dated by its Monday."""

    of_label: dict[str, dt.date]
    iso_weeks: bool


def is_date(label: str, heading: str = "") -> bool:
    return bool(_readings(label, heading))


def is_unknown_week(label: str) -> bool:
    """Eurostat files a year's undated deaths under week 99."""
    return re.fullmatch(r"\d{4}-?W99", label) is not None


def parse_dates(labels: Iterable[str], heading: str, reading: Reading) -> Dates:
    """Read a column's distinct labels, leaving out those that are no date."""
    found = {label: readings for label in labels if (readings := _readings(label, heading))}
    open_to_order = {label: each for label, each in found.items() if not {"fixed", "week"} & set(each)}
    order = _order(open_to_order, reading) if open_to_order else ""
    dates = {label: each.get("fixed") or each.get("week") or each[order] for label, each in found.items()}
    if late := [label for label in dates if _LATE_UTC.search(label)]:
        reading.warnings.append(f"Took dates as written, though {late[0]!r} may be the next day in local time.")
    if shifted := [label for label, each in found.items() if "midnight" in each]:
        reading.warnings.append(
            f"Took the Unix time {shifted[0]} for local midnight at the start of {dates[shifted[0]]}."
        )
    return Dates(dates, iso_weeks=any("week" in each for each in found.values()))


def _order(found: dict[str, dict[str, dt.date]], reading: Reading) -> str:
    def span(order: str) -> dt.timedelta:
        days = [each[order] for each in found.values()]
        return max(days) - min(days)

    asked = [reading.date_order] if reading.date_order else list(_ORDER_NAMES)
    misfits = {order: [label for label, each in found.items() if order not in each] for order in asked}
    orders = [order for order in asked if not misfits[order]]
    if not orders:
        order = min(asked, key=lambda order: len(misfits[order]))
        raise InputError(
            f"The date {listing(misfits[order], 3)} cannot be read {_ORDER_NAMES[order]}. "
            "All dates must have one order: check --date-order, or mend them."
        )
    # Almost any dd/mm/yy is a valid yy/mm/dd too, but one that scatters the days over decades.
    if "ymd" in orders and span("ymd") > min(map(span, orders)):
        orders.remove("ymd")
    for label, each in found.items():
        if len({each[order] for order in orders}) > 1:
            meanings = " or ".join(str(each[order]) for order in orders)
            raise unclear(f"The date {label!r} could be {meanings}.", "date_order", orders)
    reading.notes.append(f"Read dates {_ORDER_NAMES[orders[0]]}: {label!r} is {each[orders[0]]}.")
    return orders[0]


def _readings(label: str, heading: str) -> dict[str, dt.date]:
    """The dates that a label could be: by order, or under 'fixed' or 'week' if it leaves no doubt."""
    if not 5 <= len(label) <= 60:
        return {}
    text = _CLOCK.sub("", words.fold(label).lstrip("'"))
    week = _WEEK.fullmatch(text) or (_BARE_WEEK.fullmatch(text) if words.WEEK.within(heading) else None)
    if week:
        year, number = sorted((int(part) for part in week.groups() if part), reverse=True)
        try:
            return {"week": dt.date.fromisocalendar(year, number, 1)} if 1600 < year < 2200 else {}
        except ValueError:
            return {}
    if compact := _COMPACT.fullmatch(text):
        return _valid(fixed=compact.groups())
    if numeric := _NUMERIC.fullmatch(text):
        first, second, third = numeric.groups()
        if len(first) == 4:
            return _valid(fixed=(first, second, third))
        return _valid(dmy=(third, second, first), mdy=(third, first, second), ymd=(first, second, third))
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        return _serial(float(text.replace(",", "."))) if words.DATE.within(heading) else {}
    return _with_month_name(text)


def _with_month_name(text: str) -> dict[str, dt.date]:
    numbers = re.findall(r"\d+", text)
    names = re.findall(r"[a-z]{3,}", text)
    months = [_MONTHS[name[:size]] for name in names for size in (3, 4, 5, 6) if name[:size] in _MONTHS]
    if len(numbers) != 2 or not months or len(names) > 3:
        return {}
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    # The last, because a weekday such as "mardi" or "martes" comes before the month.
    return _valid(fixed=(year, str(months[-1]), day))


def _serial(number: float) -> dict[str, dt.date]:
    """A spreadsheet's day number from 1982 to 2064, or Unix time in seconds or milliseconds."""
    if 30_000 < number < 60_000:
        return {"fixed": _SPREADSHEET_EPOCH + dt.timedelta(days=int(number))}
    for ticks_per_second in (1, 1000):
        if 9e8 < number / ticks_per_second < 3e9:
            days, seconds = divmod(number / ticks_per_second, 86_400)
            if seconds in _EASTERN_MIDNIGHTS:
                return dict.fromkeys(("fixed", "midnight"), _UNIX_EPOCH + dt.timedelta(days + 1))
            return {"fixed": _UNIX_EPOCH + dt.timedelta(days)}
    return {}


def _valid(**candidates: tuple[str, ...]) -> dict[str, dt.date]:
    dates = {}
    for order, (year, month, day) in candidates.items():
        full_year = int(year) + (0 if len(year) != 2 else 2000 if int(year) < 50 else 1900)
        if 1600 < full_year < 2200 and len(day) <= 2:
            try:
                dates[order] = dt.date(full_year, int(month), int(day))
            except ValueError:
                continue
    return dates
