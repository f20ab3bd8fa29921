"""Numbers in words for people: rounded to what a model can know."""

import math


def significant(number: float, digits: int) -> str:
    """A number to so many significant digits, with no power of ten.

    >>> significant(268_612, 3), significant(0.8134484, 2), significant(9.996, 3)
    ('269,000', '0.81', '10.0')
    """
    rounded = float(f"{number:.{digits}g}")
    places = digits - 1 - math.floor(math.log10(abs(rounded))) if rounded else 0
    return f"{rounded + 0.0:,.{max(places, 0)}f}"


def people(number: float | None, digits: int = 3) -> str:
    """A modelled number of people, without the digits that no model knows.

    >>> people(15_972.3), people(15_972.3, 2), people(4.4)
    ('16,000', '16,000', '4')
    """
    return "–" if number is None else f"{round(float(f'{number:.{digits}g}')):,}"
