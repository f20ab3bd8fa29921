"""The commands that track an epidemic from its counts."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import epiplan
from epiplan.cli.death_files import ReadingFlags
from epiplan.cli.example import CountsFile, or_example
from epiplan.cli.flags import OUTPUT, Seed, Set, Until, flag, scenario_from, whole_people
from epiplan.cli.output import Output
from epiplan.errors import InputError

EVIDENCE = "What else is known"

Population = Annotated[
    int | None,
    Option(
        metavar="N", parser=whole_people, help="The people among whom the deaths were counted, unless --base gives it."
    ),
]
Base = Annotated[str, Option(metavar="SCENARIO", help="The model that is run, and what is assumed.")]
Weeks = Annotated[int, Option(metavar="N", help="How many weeks ahead.")]


@dataclass(frozen=True)
class EvidenceFlags:
    cases: Annotated[
        str | None, flag(EVIDENCE, "COLUMN", "New cases: a column of FILE, another file, or FILE:COLUMN.")
    ] = None
    admissions: Annotated[str | None, flag(EVIDENCE, "COLUMN", "New hospital admissions, likewise.")] = None
    period: Annotated[
        list[str] | None, flag(EVIDENCE, "FROM:TO", "A lockdown, by its first locked and first open date. Repeatable.")
    ] = None
    reporting_delay_days: Annotated[
        float | None, flag(EVIDENCE, "DAYS", "For counts by date of death: the mean days until one is reported.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        for text in self.period or ():
            if text.count(":") != 1:
                raise InputError(f"--period {text!r:.40} must be two dates, as in 2020-03-10:2020-05-04.")
        given = {name: value for name, value in vars(self).items() if name != "period"}
        return given | {"locked": [tuple(map(str.strip, text.split(":"))) for text in self.period or ()]}

    def files(self, deaths: Path) -> list[Any]:
        others = [name for text in (self.cases, self.admissions) if text for name in (text, text.rpartition(":")[0])]
        return [deaths, *filter(None, others)]


def forecast(
    file: CountsFile,
    *,
    population: Population = None,
    base: Base = "us-2020",
    until: Until = None,
    weeks: Weeks = 4,
    seed: Seed = 0,
    set_values: Set = None,
    scenario_file: Annotated[
        Path | None, flag(OUTPUT, "FILE.toml", "Write a scenario to plan from.", "--output", "-o")
    ] = None,
    hubverse: Annotated[
        Path | None, flag(OUTPUT, "FILE.csv", "Write the quantiles as a forecast hub takes them.")
    ] = None,
    location: Annotated[str | None, flag(OUTPUT, "CODE", "The region's name in that file.")] = None,
    evidence: EvidenceFlags,
    reading: ReadingFlags,
    output: Output,
) -> None:
    """Estimate the epidemic today, and forecast the coming weeks."""
    from epiplan.present.tables import frame_text
    from epiplan.present.terminal import tell

    options = evidence.arguments() | reading.arguments()
    options |= {"until": until, "weeks": weeks, "seed": seed}
    file, options = or_example(file, options | {"population": population})
    scenario = scenario_from(base, set_values)
    output.deliver(
        lambda: epiplan.forecast(file, base=scenario, **options),
        scenarios=[base],
        files=evidence.files(file),
        also_writes=scenario_file,
        tables={hubverse: lambda result: frame_text(result.to_hubverse(location))} if hubverse else {},
    )
    if scenario_file:
        tell(f"Wrote {scenario_file}. Check its assumed values, then run: epiplan robust {scenario_file}")


def backtest(
    file: CountsFile,
    *,
    population: Population = None,
    base: Base = "us-2020",
    start: Annotated[str | None, Option("--from", metavar="DATE", help="The earliest date to forecast from.")] = None,
    until: Until = None,
    weeks: Weeks = 4,
    seed: Seed = 0,
    set_values: Set = None,
    evidence: EvidenceFlags,
    reading: ReadingFlags,
    output: Output,
) -> None:
    """Replay a file week by week, and score the forecasts that it would have given."""
    options = evidence.arguments() | reading.arguments()
    options |= {"base": scenario_from(base, set_values), "start": start, "until": until, "weeks": weeks, "seed": seed}
    file, options = or_example(file, options | {"population": population})
    output.deliver(lambda: epiplan.backtest(file, **options), scenarios=[base], files=evidence.files(file))
