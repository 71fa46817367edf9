"""Coefficients come to whole steps a little at a time."""

import numpy as np
import pytest

from bmdsep.codec.search.plane import Plane
from bmdsep.codec.search.plane_kernels import soft_threshold


@pytest.mark.parametrize("hardness", [0.0, 0.1, 0.6])
def test_a_move_toward_the_steps_gains_what_it_says(hardness):
    rng, step = np.random.default_rng(0), 0.5
    now, slope = rng.normal(0, 1, (2, 7, 9)).astype(np.float32)
    curvature, thresholds = rng.uniform(0.1, 2, (2, 7, 9)).astype(np.float32)
    move = np.empty_like(now)
    gain = soft_threshold(now, slope, curvature, thresholds, 1.5, step, hardness, move)

    def off(values):
        return np.abs(values - step * np.rint(values / step))

    pull = hardness * curvature * (step - 2 * off(now))
    before, after = (thresholds * np.abs(x) + pull * off(x) for x in (now, now + move))
    assert gain == pytest.approx((slope * move + before - after).sum(), rel=1e-4)
    assert gain >= (curvature * move**2).sum()


def test_momentum_stops_at_a_step_once_rounding_has_begun():
    plane = Plane(np.zeros((1, 3)))  # Too small to be split, so its values are its coefficients.
    plane.coefficients[:], plane.step = [1.2, 2.6, 4.3], 1.0
    plane.harden(0.1)
    plane.extrapolate(1.0)
    plane.coefficients[:] = [1.3, 2.1, 5.0]
    plane.extrapolate(1.0)
    np.testing.assert_allclose(plane.coefficients, [[1.4, 2.0, 5.0]], rtol=1e-6)
