"""The commands that advise, and that rehearse advice."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

import epiplan
from epiplan.cli.death_files import ReadingFlags
from epiplan.cli.example import CountsFile, or_example
from epiplan.cli.flags import (
    ScenarioArgument,
    Scheduler,
    Seed,
    Set,
    Store,
    Until,
    assignments,
    flag,
    scenarios_from,
    whole_people,
)
from epiplan.cli.output import Output, default_store
from epiplan.cli.policies import SearchFlags
from epiplan.cli.tracking import EvidenceFlags

REGION, TERMS = "The region's facts, unless --base gives them", "What may be done"

Vary = Annotated[
    list[str] | None,
    Option(
        metavar="KEY=SPREAD", help="As in lockdown_effect=0.3:0.6 or fatality_rate=lognormal(0.006,0.3). Repeatable."
    ),
]


@dataclass(frozen=True)
class RegionFlags:
    population: Annotated[int | None, flag(REGION, "N", "The number of people.", parser=whole_people)] = None
    icu_beds: Annotated[float | None, flag(REGION, "N", "The number of ICU beds for this disease.")] = None
    vaccine: Annotated[str | None, flag(REGION, "DATE", "When it ends the epidemic: a date, FROM:TO or none.")] = None
    gdp_per_head: Annotated[float | None, flag(REGION, "AMOUNT", "A year's GDP per head, to give money too.")] = None
    currency: Annotated[str | None, flag(REGION, "SIGN", "The sign or name of that money.")] = None
    value_of_life_money: Annotated[float | None, flag(REGION, "AMOUNT", "The value of a life, in that money.")] = None


@dataclass(frozen=True)
class TermsFlags:
    min_days: Annotated[int, flag(TERMS, "N", "The least length of a lockdown.")] = 14
    notice_days: Annotated[int, flag(TERMS, "N", "The days between a decision and its effect.")] = 0
    work_days: Annotated[str, flag(TERMS, "LIST", "Cycles, by their open days in a fortnight, as in 0,4.")] = "0"
    earliest_start: Annotated[int, flag(TERMS, "N", "No new lockdown within this many days of today.")] = 0
    max_locked_days: Annotated[int | None, flag(TERMS, "N", "At most this many locked days from today.")] = None
    icu_ceiling: Annotated[
        float | None, flag(TERMS, "X", "ICU load at most this multiple of the beds, in nine futures of ten.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        limits = epiplan.Limits(self.earliest_start, self.max_locked_days, self.icu_ceiling)
        cycles = SearchFlags(work_days=self.work_days).cycles()
        return {"min_days": self.min_days, "notice_days": self.notice_days, "work_days": cycles, "limits": limits}


def advise(
    file: CountsFile,
    *,
    base: Annotated[str, Option(metavar="REGION.toml", help="The region's scenario.")] = "us-2020",
    today: Annotated[
        str | None,
        Option(metavar="DATE", help="The first day of the week in question; by default after the last report."),
    ] = None,
    until: Until = None,
    vary: Vary = None,
    seed: Seed = 0,
    set_values: Set = None,
    facts: RegionFlags,
    evidence: EvidenceFlags,
    terms: TermsFlags,
    reading: ReadingFlags,
    output: Output,
) -> None:
    """Lock this week, or not? --report writes a brief."""
    from epiplan.scenario.layers import parse_value

    options = vars(facts) | evidence.arguments() | terms.arguments() | reading.arguments()
    options |= {"today": today, "until": until, "seed": seed, "vary": assignments(vary, "lockdown_effect=0.3:0.6")}
    options["values"] = {
        key: text if key == "name" else parse_value(text) for key, text in assignments(set_values).items()
    }
    file, options = or_example(file, options)
    output.deliver(lambda: epiplan.advise(file, base, **options), scenarios=[base], files=evidence.files(file))


def rehearse(
    scenario: ScenarioArgument,
    *,
    adviser: Annotated[
        str | None, Option(metavar="SCENARIO", help="The model that plans and advice believe in; by default the same.")
    ] = None,
    worlds: Annotated[int, Option(metavar="N", help="How many simulated worlds.")] = 12,
    signal: Annotated[str, Option(metavar="NAME", help="cases, admissions, or deaths for deaths alone.")] = "cases",
    lag_days: Annotated[int, Option(metavar="N", help="How old the latest report is at a decision.")] = 3,
    price_information: Annotated[
        bool, Option("--price-information", help="Also advise on the other signals, and with no lag.")
    ] = False,
    seed: Seed = 0,
    set_values: Set = None,
    store: Store = None,
    scheduler: Scheduler = None,
    output: Output,
) -> None:
    """Play weekly advice in simulated worlds, beside other ways to decide. A stopped rehearsal resumes."""
    names = list(dict.fromkeys([scenario, adviser or scenario]))
    loaded = scenarios_from(names, set_values)
    options: dict[str, Any] = {"adviser": adviser and loaded[adviser], "worlds": worlds, "signal": signal, "seed": seed}
    options |= {"lag_days": lag_days, "price_information": price_information}
    options |= {"store": store or default_store("rehearsals"), "scheduler": scheduler}
    output.deliver(lambda: epiplan.rehearse(loaded[scenario], **options), scenarios=names)
