import numpy as np
import pytest

from epiplan.advice.ties import Stakes, ruling

SPREAD = np.linspace(-10, 10, 101)  # all in locked weeks


@pytest.mark.parametrize(
    ("gain", "lives_soon", "expected"),
    [
        (8, 0, (True, False, False)),
        (-8, 20, (False, False, False)),
        (-1, 3, (True, True, True)),
        (-1, 1.2, (False, True, False)),
        (1, -3, (False, True, True)),
        (1, 0.1, (True, True, False)),
        (0, 0, (False, True, False)),
    ],
)
def test_only_many_deaths_settle_only_a_near_tie(gain, lives_soon, expected):
    assert ruling(Stakes(gain + SPREAD, error=0.1, loss=50, lives_soon=lives_soon, locked_week=1)) == expected
