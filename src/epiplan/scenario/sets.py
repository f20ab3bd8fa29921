"""Several scenarios under their names."""

from collections.abc import Iterable, Mapping, Sequence

from epiplan.notices import Notice
from epiplan.scenario.load import ScenarioLike, load_scenario
from epiplan.scenario.schema import Scenario

Scenarios = ScenarioLike | Sequence[ScenarioLike] | Mapping[str, ScenarioLike]


def calendar_warnings(scenarios: Iterable[Scenario]) -> list[str]:
    if len({scenario.start_date for scenario in scenarios}) < 2:
        return []
    words = "The scenarios start on different dates. Plans are carried over by day number, not by date."
    return [Notice(words, kind="different_calendars")]


def named_scenarios(scenarios: Scenarios) -> dict[str, Scenario]:
    """A mapping keeps its keys, a preset or file is named as it was given, and a `Scenario` by its name."""
    if isinstance(scenarios, Mapping):
        return {str(name): load_scenario(source) for name, source in scenarios.items()}
    named: dict[str, Scenario] = {}
    for source in scenarios if isinstance(scenarios, Sequence) and not isinstance(scenarios, str) else [scenarios]:
        name = source.name if isinstance(source, Scenario) else str(source)
        named[f"{name} ({len(named) + 1})" if name in named else name] = load_scenario(source)
    return named
