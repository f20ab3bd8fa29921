"""When to lock down, for how long, at what cost, and what if the model is wrong.

The names here and in `epiplan.theory` are the whole public interface. Each is imported when first used.
"""

from importlib import import_module as _import_module

__version__ = "1.0.0"

_HOMES = {
    "errors": ("AmbiguousInputError", "EpiplanError", "InfeasibleError", "InputError", "SolverError"),
    "scenario": ("Scenario", "load_scenario", "presets"),
    "scenario.custom": ("Infection", "Model", "Stage"),
    "scenario.write": ("save_scenario",),
    "policy": (
        "Calendar", "Cycle", "Feedback", "Intensity", "Lockdown", "Observation", "Policy", "Targeted", "Trigger",
    ),
    "data": ("DeathSeries", "read_deaths"),
    "inference.example": ("example_deaths",),
    "inference.growth": ("Growth", "estimate_growth"),
    "inference.fitting": ("fit",),
    "inference.result": ("Fit",),
    "inference.comparison": ("FitComparison", "compare_fits"),
    "inference.rt": ("RtEstimate", "estimate_rt"),
    "planning.outcome": ("Outcome", "simulate"),
    "planning.ensemble": ("Ensemble", "simulate_runs"),
    "planning.families": ("IntensityGrid", "Limits", "TriggerGrid"),
    "planning.best": ("Plan", "plan"),
    "planning.regrets": ("Regret", "regret"),
    "planning.robustness": ("RobustPlan", "robust"),
    "planning.sweeps": ("Sweep", "sweep"),
    "planning.frontiers": ("Frontier", "frontier"),
    "present.figures": ("plot",),
    "present.report": ("write_report",),
}  # fmt: skip
_MODULES = {name: module for module, names in _HOMES.items() for name in names}

__all__ = sorted([*_MODULES, "theory"])


def __getattr__(name: str) -> object:
    if name == "theory":
        return _import_module("epiplan.theory")
    if name not in _MODULES:
        raise AttributeError(f"module 'epiplan' has no attribute '{name}'")
    return getattr(_import_module(f"epiplan.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
