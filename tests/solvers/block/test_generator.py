import numpy as np
import pytest
from measuring.reservoir import Reservoir, log_normal


@pytest.mark.parametrize("shape", [(3, 4, 5), (4, 1, 6), (1, 1, 1)])
def test_the_jacobian_matches_finite_differences(shape):
    reservoir, random = Reservoir(log_normal(shape)), np.random.default_rng(0)
    previous = reservoir.flooded(0.4)
    state = previous + random.uniform(-1, 1, previous.shape) * [20, 0.1]  # so that flow goes every way
    jacobian = reservoir.linearise(state, previous)[1].toarray()
    for column, nudge in enumerate(1e-5 * np.eye(state.size).reshape(-1, *state.shape)):
        above, below = (reservoir.linearise(state + sign * nudge, previous)[0] for sign in (1, -1))
        slope = (above - below) / 2e-5
        np.testing.assert_allclose(jacobian[:, column], slope, atol=1e-6 * abs(slope).max())


def test_faces_move_fluid_without_making_any():
    reservoir = Reservoir(log_normal((3, 4, 5)))
    state = reservoir.flooded(0.4)
    sums = reservoir.linearise(state, state)[1].sum(axis=0).reshape(3, 20, 2)
    # Away from the wells only storage is left, where water takes the place of oil almost one for one.
    assert abs(sums[:, 1:-1]).max() < 0.01 < abs(sums[:, [0, -1], 0]).min()
