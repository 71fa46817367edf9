import numpy as np
import pytest

import bmdsep
from tests.support import clip, mean_error, scene

FRAMES = clip(70, noise=2)


def hot_pixel(frames):
    frames = (frames * 4.0).astype(np.uint16)
    frames[..., 0, 0] = 65535
    return frames


@pytest.mark.parametrize("method", ["robust", "median"])
@pytest.mark.parametrize(
    ("convert", "unit"),
    [(lambda x: (x * 4.0 + 29000).astype(np.uint16), 4), (lambda x: x / 25 + 290, 1 / 25), (hot_pixel, 4)],
    ids=["offset", "kelvin", "hot pixel"],
)
def test_a_clip_that_uses_a_sliver_of_its_range_still_separates(convert, unit, method):
    result = bmdsep.separate(convert(FRAMES), method=method)
    assert bmdsep.evaluate(result.mask, FRAMES > 225, masks=True).f > 0.9
    assert mean_error(result.background, [convert(scene())] * 70) < unit
