"""The errors that a user can mend. The command line shows them without a traceback."""

import difflib
import importlib
from collections.abc import Iterable, Sequence
from types import ModuleType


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
