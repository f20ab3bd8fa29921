"""The command that starts a scenario file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from epiplan.cli.flags import Set, scenario_from
from epiplan.errors import InputError
from epiplan.files import write_atomically

_HEADING = """An epiplan scenario. Try: epiplan plan {file}
Shares run from 0 to 1, and times are in days. Add start_date = 2020-03-02 to work in dates.
The manual's page on scenarios lists the other keys: groups, dated changes, an uncertain vaccine and more."""


def init(
    file: Annotated[Path, Argument(help="The scenario file to write.")] = Path("scenario.toml"),
    base: Annotated[str, Option(metavar="SCENARIO", help="The preset or file to start from.")] = "us-2020",
    set_values: Set = None,
) -> None:
    """Write a commented scenario to edit."""
    from epiplan.present.terminal import tell
    from epiplan.scenario.write import scenario_text

    if file.exists():
        raise InputError(f"'{file}' exists already, and init never overwrites. Choose another name.")
    write_atomically(file, scenario_text(scenario_from(base, set_values), heading=_HEADING.format(file=file.name)))
    tell(f"Wrote {file}")
