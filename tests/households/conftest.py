import pytest

pytest.importorskip("casadi")
