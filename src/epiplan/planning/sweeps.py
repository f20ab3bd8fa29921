"""Planning again over a grid of values."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any

from epiplan.batch import ResultStore, run_jobs
from epiplan.errors import InputError
from epiplan.files import PathLike
from epiplan.notices import Command, Notice
from epiplan.outcomes.outcome import outcome_line
from epiplan.outcomes.outcome_warnings import scenario_warnings
from epiplan.planning.sweep_jobs import FIELDS, SweepJob, solve
from epiplan.results import Result
from epiplan.scenario import Scenario, ScenarioLike, load_scenario
from epiplan.scenario.unused_keys import unused_key_warnings
from epiplan.search.families import Family, Limits, Options, WorkDays

if TYPE_CHECKING:
    import pandas as pd

MAX_CELLS = 100_000
_CELLS_CHECKED = 500  # for keys that have no effect
_DAYS = ("lock", "cycle_from", "release")  # whole numbers, also beside a cell that failed


@dataclass(frozen=True)
class SweepRow:
    """One cell: the values `set`, and the best outcome as its `to_dict()`, or the `error` that they caused."""

    set: dict[str, Any]
    work_days: int
    best: dict[str, Any] | None
    strategy: str | None  # "suppression", "herd immunity" or "no lockdown"
    certified: bool
    error: str | None


@dataclass(frozen=True)
class Sweep(Result, shows="rows reused"):
    scenario: Scenario = field(repr=False)
    rows: tuple[SweepRow, ...]
    reused: int  # cells that were found in the store
    warnings: tuple[str, ...]
    _grid: dict[str, list[Any]] = field(repr=False)
    _options: Options = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "rows": [dict(vars(row)) for row in self.rows],
            "reused": self.reused,
            "search": self._options.to_dict(),
            "warnings": list(self.warnings),
        }

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        lines = [
            row.set | (outcome_line(row.best) if row.best else {})
            | {key: getattr(row, key) for key in ("work_days", "strategy", "certified", "error")}
            for row in self.rows
        ]  # fmt: skip
        return pd.DataFrame(lines).astype({key: "Int64" for key in _DAYS if any(key in line for line in lines)})


def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Iterable[Any]],
    *,
    family: Family = "lockdown",
    work_days: WorkDays = 0,
    limits: Limits | None = None,
    store: PathLike | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """The best plan for every combination of some values (a sensitivity analysis).

    Args:
        scenario: A `Scenario`, a preset's name or a path.
        vary: For each dotted key, the values to try.
        family: With `work_days` and `limits`, as for `plan`. Each cycle gets cells of its own.
        store: A folder in which finished cells are kept, and found by a later sweep.
        scheduler: The address of a Dask scheduler, on whose workers the cells then run.

    Returns:
        A cell for each combination, with its best policy and loss.

    >>> table = sweep("us-2020", {"economy.value_of_life": [5, 85.7]}).to_frame()
    >>> table["locked_days"].tolist()
    [23.0, 322.0]
    """
    scenario, options = load_scenario(scenario), Options.of(family, work_days, limits)
    grid = {key: _values(key, values) for key, values in vary.items()}
    if not grid:
        raise InputError("There is nothing to vary. Give at least one key and its values.")
    if (count := math.prod(map(len, grid.values())) * len(options.work_days)) > MAX_CELLS:
        raise InputError(f"The grid has {count:,} cells, over the limit of {MAX_CELLS:,}. Vary fewer values.")
    base = scenario.model_copy(update={"draws": None})
    jobs = [
        SweepJob(base, dict(zip(grid, values, strict=True)), replace(options, work_days=(each,)))
        for values in itertools.product(*grid.values())
        for each in options.work_days
    ]
    cells = ResultStore(store, FIELDS)
    answers = run_jobs(
        solve, jobs, key=SweepJob.key, store=cells, label="Sweeping", scheduler=scheduler, worth_processes=150
    )
    rows = tuple(
        SweepRow(job.values, job.options.work_days[0], **answer) for job, answer in zip(jobs, answers, strict=True)
    )
    failed = [row for row in rows if row.error]
    if len(failed) == len(rows):
        raise InputError(f"No cell could be planned. {failed[0].error}")
    solved = [row.set for row in rows if row.best]
    unused = unused_key_warnings(map(base.with_values, solved[:: len(solved) // _CELLS_CHECKED + 1]), grid)
    return Sweep(
        scenario, rows, cells.reused, (*unused, *_warnings(rows, failed, scenario_warnings(scenario))), grid, options
    )


def _plain(value: Any) -> Any:
    """A value as JSON can hold it. NaN becomes a word, which its cell then refuses."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return str(value) if isinstance(value, date) or (isinstance(value, float) and not math.isfinite(value)) else value


def _values(key: str, values: Any) -> list[Any]:
    is_list = isinstance(values, Iterable) and not isinstance(values, str)
    if not (listed := list(itertools.islice(values, MAX_CELLS + 1)) if is_list else []):
        raise InputError(f"{key} = {values!r:.60}: a sweep needs a list of values for each key.")
    return [_plain(value) for value in listed]


def _warnings(rows: Sequence[SweepRow], failed: Sequence[SweepRow], common: Sequence[str]) -> tuple[str, ...]:
    failures = [
        f"{', '.join(f'{key}={value}' for key, value in row.set.items())} failed: {row.error}" for row in failed[:5]
    ]
    if len(failed) > 5:
        failures.append(f"{len(failed) - 5:,} more cells failed. Each row has its error.")
    warnings = [Notice(each, kind="failed_cell") for each in failures]
    if doubtful := sum(bool(row.best and set(row.best["warnings"]) - set(common)) for row in rows):
        text = (
            f"{doubtful} of {len(rows)} plans carry a warning, such as overflowing the ICUs or relying on fewer than "
            "one infected person. For a plan's own warnings, and how brittle it is, use "
        )
        warnings.append(Notice(text, Command("plan"), ".", kind="plans_warn"))
    return tuple(dict.fromkeys([*common, *warnings]))
