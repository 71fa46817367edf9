"""Coefficients come to whole steps a little at a time."""

import numpy as np
import pytest

from bmdsep.codec.descent import propose
from bmdsep.codec.plane import Plane


@pytest.mark.parametrize("grip", [0.0, 0.1, 0.6])
def test_a_gripped_move_gains_what_it_says(grip):
    rng, step = np.random.default_rng(0), 0.5
    now, slope = rng.normal(0, 1, (2, 7, 9)).astype(np.float32)
    curvature, prices = rng.uniform(0.1, 2, (2, 7, 9)).astype(np.float32)
    move = np.empty_like(now)
    gain, loss = propose(now, slope, curvature, prices, 1.5, step, grip, move)

    def off(values):
        return np.abs(values - step * np.rint(values / step))

    pull = grip * curvature * (step - 2 * off(now))
    before, after = (prices * np.abs(x) + pull * off(x) for x in (now, now + move))
    assert gain == pytest.approx((slope * move + before - after).sum(), rel=1e-4)
    assert loss == pytest.approx((curvature * move**2).sum(), rel=1e-4) and gain >= loss


def test_momentum_stops_at_a_step_that_grips():
    plane = Plane(np.zeros((1, 3)))  # Too small to be split, so its values are its coefficients.
    plane.coefficients[:], plane.step = [1.2, 2.6, 4.3], 1.0
    plane.hold(0.1)
    plane.push(1.0)
    plane.coefficients[:] = [1.3, 2.1, 5.0]
    plane.push(1.0)
    np.testing.assert_allclose(plane.coefficients, [[1.4, 2.0, 5.0]], rtol=1e-6)
