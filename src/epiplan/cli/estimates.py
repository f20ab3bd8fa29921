"""The commands that take a file of deaths."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import epiplan
from epiplan.cli.death_files import DeathFile, reads_deaths
from epiplan.cli.options import OUTPUT, Csv, Json, Plot, Report, Seed, Set, scenario_from, scenarios_from
from epiplan.cli.output import Output
from epiplan.errors import InputError

Population = Annotated[int, Option(metavar="N", help="The number of people among whom the deaths were counted.")]
From = Annotated[str | None, Option("--from", metavar="DATE", help="The first date to use, as 2020-03-01.")]
Until = Annotated[str | None, Option(metavar="DATE", help="The last date to use.")]
_library: Any = epiplan  # its names are imported on first use


@reads_deaths
def data(
    file: DeathFile,
    *,
    as_json: Json = False,
    report: Report = None,
    plot: Plot = None,
    csv: Csv = None,
    reading: dict[str, Any],
) -> None:
    """Read a file of deaths, and say what was taken from it."""
    Output(as_json, report, plot, csv).deliver(lambda: _library.read_deaths(file, **reading), files=[file])


@reads_deaths
def fit(
    file: DeathFile,
    *,
    population: Population,
    base: Annotated[
        list[str] | None,
        Option(metavar="SCENARIO", help="What is assumed; by default us-2020. Repeat it to compare models."),
    ] = None,
    phases: Annotated[int, Option(metavar="N", help="The number of stretches of constant R.")] = 3,
    start: From = None,
    until: Until = None,
    method: Annotated[str, Option(metavar="NAME", help="least-squares or bayes.")] = "least-squares",
    seed: Seed = 0,
    set_values: Set = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE.toml", help="Write the fitted scenario.", rich_help_panel=OUTPUT),
    ] = None,
    as_json: Json = False,
    report: Report = None,
    plot: Plot = None,
    csv: Csv = None,
    reading: dict[str, Any],
) -> None:
    """Fit a model to deaths, and write a scenario to plan from."""
    from epiplan.present.terminal import tell

    bases = scenarios_from(base or ["us-2020"], set_values)
    if output and len(bases) > 1:
        raise InputError("-o writes one scenario, but several bases were given. Give only one --base.")
    options = {"population": population, "phases": phases, "start": start, "until": until, "seed": seed}
    options |= {"method": method, **reading}

    def work() -> Any:
        if len(bases) > 1:
            return _library.compare_fits(file, bases=bases, **options)
        return _library.fit(file, base=next(iter(bases.values())), **options)

    result = Output(as_json, report, plot, csv).deliver(work, scenarios=bases, files=[file], also_writes=output)
    if output:
        result.save(output)
        tell(f"Wrote {output}. Check its assumed values, then run: epiplan plan {output}")


@reads_deaths
def growth(
    file: DeathFile,
    *,
    start: Annotated[str, Option("--from", metavar="DATE", help="The window's first date, as 2020-03-14.")],
    until: Annotated[str, Option(metavar="DATE", help="Its last date.")],
    base: Annotated[
        list[str] | None,
        Option(metavar="SCENARIO", help="A model whose R is wanted. Repeatable; by default three presets."),
    ] = None,
    population: Annotated[
        int | None, Option(metavar="N", help="Correct R for the share infected that earlier deaths imply.")
    ] = None,
    infected_share: Annotated[
        float | None, Option(metavar="SHARE", help="Correct R for this share instead, as from a survey.")
    ] = None,
    set_values: Set = None,
    as_json: Json = False,
    report: Report = None,
    plot: Plot = None,
    csv: Csv = None,
    reading: dict[str, Any],
) -> None:
    """Estimate how fast deaths grew or fell, and the R that each model implies."""
    from epiplan.inference.growth import BASES

    bases = scenarios_from(base or list(BASES), set_values)
    options = {"start": start, "until": until, "population": population, "infected_share": infected_share}
    Output(as_json, report, plot, csv).deliver(
        lambda: _library.estimate_growth(file, bases=bases, **options, **reading), scenarios=bases, files=[file]
    )


@reads_deaths
def rt(
    file: DeathFile,
    *,
    population: Population,
    base: Annotated[
        str, Option(metavar="SCENARIO", help="Gives the generation interval and the delay to death.")
    ] = "us-2020",
    start: From = None,
    until: Until = None,
    seed: Seed = 0,
    set_values: Set = None,
    as_json: Json = False,
    report: Report = None,
    plot: Plot = None,
    csv: Csv = None,
    reading: dict[str, Any],
) -> None:
    """Estimate R over time from deaths."""
    scenario = scenario_from(base, set_values)
    options = {"population": population, "start": start, "until": until, "seed": seed}
    Output(as_json, report, plot, csv).deliver(
        lambda: _library.estimate_rt(file, base=scenario, **options, **reading), scenarios=[base], files=[file]
    )
