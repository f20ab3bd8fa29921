"""Policies: for each day, what is locked."""

from epiplan.policy.base import FixedPolicy, Policy
from epiplan.policy.dated import NO_INTERVENTION, Calendar, Cycle, Lockdown, Targeted, fortnight
from epiplan.policy.intensity import Intensity
from epiplan.policy.reacting import Feedback, Observation, Trigger

__all__ = [
    "NO_INTERVENTION",
    "Calendar",
    "Cycle",
    "Feedback",
    "FixedPolicy",
    "Intensity",
    "Lockdown",
    "Observation",
    "Policy",
    "Targeted",
    "Trigger",
    "fortnight",
]
