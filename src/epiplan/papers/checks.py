"""Setting a computed number against a printed one."""

import math
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple

from epiplan.papers.exhibits import Exhibit

UNKNOWN = "The cause is unknown."


@dataclass(frozen=True)
class Check:
    """One printed number. It `matches` if the computed one is within `tolerance`, half its last printed digit."""

    source: str
    quantity: str
    published: float
    computed: float | None
    tolerance: float
    status: Literal["matches", "differs", "skipped"]
    reason: str | None


class Cause(NamedTuple):
    """A possible cause of a difference, and the value under it. It is given only if that value is the printed one."""

    condition: str
    value: float


def last_digit(printed: str) -> float:
    """The unit of the last printed digit: 0.01 for "0.40", and 1,000 for "814e3"."""
    return 10.0 ** int(Decimal(printed).as_tuple().exponent)


def agrees(printed: str, value: float) -> bool:
    return abs(value - float(printed)) <= last_digit(printed) * (0.5 + 1e-9)


def cut_off(printed: str, value: float, also: str = "") -> Cause:
    unit = last_digit(printed)
    return Cause(f"{also}{' and ' * bool(also)}the digits are cut off, not rounded", math.floor(value / unit) * unit)


@dataclass
class Sheet:
    """One paper's checks and figures, as they are gathered. `section` is the place in it of those to come."""

    paper: str
    section: str = ""
    checks: list[Check] = field(default_factory=list)
    exhibits: list[Exhibit] = field(default_factory=list)

    def check(
        self, quantity: str, printed: str, computed: float | None, *causes: Cause, otherwise: str = UNKNOWN
    ) -> None:
        """With nothing computed the row is skipped, and `otherwise` says why."""
        status: Literal["matches", "differs", "skipped"] = "skipped"
        reason: str | None = otherwise
        if computed is not None:
            status, computed = "differs", float(computed)
            if agrees(printed, computed):
                status, reason = "matches", None
            elif found := [cause for cause in causes if agrees(printed, cause.value)]:
                reason = f"The printed figure comes out if {found[0].condition}."
        source = f"{self.paper}, {self.section}"
        self.checks.append(Check(source, quantity, float(printed), computed, last_digit(printed) / 2, status, reason))
