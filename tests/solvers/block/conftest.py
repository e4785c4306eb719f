import pytest
from measuring.reservoir import Reservoir, log_normal


@pytest.fixture(scope="session")
def flood():
    """A synthetic Jacobian of 864 cells, and its right-hand side."""
    return Reservoir(log_normal((6, 12, 12))).newton_system()
