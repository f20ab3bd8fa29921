"""The errors that a user can mend. The command line shows them without a traceback."""

import difflib
import importlib
import numbers
from collections.abc import Iterable, Sequence
from types import ModuleType
from typing import Any


class EpiplanError(Exception):
    """The base of every error that epiplan raises on purpose."""


class InputError(EpiplanError, ValueError):
    """Bad input. The message names the value, the rule and the mend."""


class AmbiguousInputError(InputError):
    """Input with several readings. Giving `option` one of `choices` settles it."""

    def __init__(self, message: str, option: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)


class InfeasibleError(InputError):
    """No policy meets the planner's limits."""


class SolverError(EpiplanError, RuntimeError):
    """A numerical method failed, so there is no result to trust."""


def whole(name: str, value: Any, least: int = 0, most: int | None = None) -> int:
    """A whole number within its limits, as a plain int."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= (10**15 if most is None else most) and value % 1 == 0):
        rule = f", {least} or more" if most is None else f" from {least:,} to {most:,}"
        hint = " scenario.day() turns a date into a day." * (most is None and not isinstance(value, numbers.Real))
        shown = str(value) if is_number else repr(value)
        raise InputError(f"{name} = {shown:.40}: it must be a whole number{rule}.{hint}")
    return int(value)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to `word`, or else lists some."""
    words = list(known)
    if nearest := difflib.get_close_matches(word, words, n=1):
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(words[:20])}{', ...' if len(words) > 20 else ''}."


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"This needs the '{extra}' extra: run pip install '.[{extra}]' in epiplan's source folder."
        ) from None
