"""Scenarios: the schema, TOML in and out, and the presets."""

from epiplan.scenario.load import ScenarioLike, load_scenario, presets
from epiplan.scenario.schema import Scenario

__all__ = ["Scenario", "ScenarioLike", "load_scenario", "presets"]
