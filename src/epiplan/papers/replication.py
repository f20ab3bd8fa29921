"""All the papers at once."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from epiplan.files import PathLike
from epiplan.papers.caveats import caveats
from epiplan.papers.checks import Check, Sheet
from epiplan.papers.dynamics import dynamics
from epiplan.papers.exit import looking_for_the_exit
from epiplan.papers.moll import lockdowns_in_sir
from epiplan.papers.new_york import read_new_york
from epiplan.papers.sir_macro import macroeconomics_of_epidemics
from epiplan.papers.tractable_models import tractable_models
from epiplan.progress import track
from epiplan.results import Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Replication(Result, shows="rows"):
    """A row for each printed number: its `published` and `computed` values, `status`, and any `reason`."""

    rows: tuple[Check, ...] = field(repr=False)
    counts: Mapping[str, int]  # of rows, by status
    _sheets: tuple[Sheet, ...] = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The `rows` and the `counts`, ready for JSON."""
        return {"rows": [asdict(row) for row in self.rows], "counts": dict(self.counts)}

    def to_frame(self) -> "pd.DataFrame":
        """A line for each of the `rows`."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.rows))


def reproduce(nyc_file: PathLike | None = None) -> Replication:
    """Recompute the numbers that the papers print, from the inputs that they state.

    The rows of the SIR-macro model need the `control` extra, and are skipped without it.

    Args:
        nyc_file: New York City's probable-confirmed-dod.csv. Without it, the rows that need it are skipped.

    Returns:
        A row for each printed number, and their `counts` by status. A report of it also redraws the papers' figures.

    >>> import epiplan
    >>> row = epiplan.reproduce().rows[-1]
    >>> row.quantity, row.published, round(row.computed, 3), row.status
    ('Consumption at its lowest, %', -9.77, -9.766, 'matches')
    """
    new_york = None if nyc_file is None else read_new_york(nyc_file)
    papers: tuple[Callable[[], Sheet], ...] = (
        caveats,
        partial(dynamics, new_york),
        looking_for_the_exit,
        lockdowns_in_sir,
        tractable_models,
        macroeconomics_of_epidemics,
    )
    sheets = tuple(paper() for paper in track(papers, "Recomputing the papers", len(papers)))
    rows = tuple(row for sheet in sheets for row in sheet.checks)
    found = Counter(row.status for row in rows)
    return Replication(rows, {status: found[status] for status in ("matches", "differs", "skipped")}, sheets)
