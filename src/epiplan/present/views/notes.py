"""Several notes as one paragraph."""

from collections.abc import Iterable

from epiplan.notices import Notice


def sentences(notes: Iterable[str]) -> Notice:
    """Unlike `str.join`, this keeps their mends, for each kind of user to have worded."""
    return Notice(*[part for note in notes for part in (" ", note)][1:])
